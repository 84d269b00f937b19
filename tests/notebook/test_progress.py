"""The progress bar moves while it runs, and ends as it began."""

import sys
from types import SimpleNamespace

import pytest

from wearout import notebook as nb


def test_the_bar_is_gone_at_the_end_even_after_an_interrupt(monkeypatch):
    shown = []

    def display(data, **options):
        shown.append(data["text/html"])
        return SimpleNamespace(update=display)

    monkeypatch.setattr(sys.modules["wearout.notebook.progress"], "display", display)
    with pytest.raises(KeyboardInterrupt), nb.progress("n < 50", total=2000) as advance:
        advance(1500)
        raise KeyboardInterrupt
    first, bar, last = shown
    assert first == last == "<p>n &lt; 50</p>"
    assert '<progress value="1500" max="2000">' in bar
