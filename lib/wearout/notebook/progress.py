"""A progress bar that leaves the same output behind on every run."""

from __future__ import annotations

import html
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from IPython.display import display

_SECONDS_BETWEEN_UPDATES = 0.2


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show a bar while `total` steps are done. It gives a function to call with each batch done.

    The display starts and ends as `label` alone. So a saved notebook, a test of its output and the
    web page all see that one line, and only a reader who runs the cell sees the bar.

    Examples
    --------
    >>> from wearout.notebook import progress
    >>> with progress("Adding up.", total=3) as advance:
    ...     advance(3)
    {'text/html': '<p>Adding up.</p>'}
    """
    text = html.escape(label)
    resting = {"text/html": f"<p>{text}</p>"}
    handle = display(resting, raw=True, display_id=True)  # None outside Jupyter
    done, shown = 0, -float("inf")

    def advance(steps: int) -> None:
        nonlocal done, shown
        done += steps
        if handle and time.monotonic() - shown >= _SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            bar = f'<progress value="{done}" max="{total}"></progress> {done:,} of {total:,}'
            handle.update({"text/html": f"<p>{text}<br>{bar}</p>"}, raw=True)

    try:
        yield advance
    finally:
        if handle:
            handle.update(resting, raw=True)
