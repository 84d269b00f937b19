"""A reader changes the "Your turn" cell, runs the chapter to its end, and pulls the sliders.

trials/<chapter>.toml holds the changes: `changed` is another problem, and `never` is one in which
never replacing is best. Each run happens in an empty folder, as a downloaded notebook's would.
"""

import json
import tomllib
from pathlib import Path

import nbformat
import pytest

from tests.book.chapters import CHAPTERS, each, tagged
from tools.refresh import execute

PULL_SLIDERS = """
import gc, itertools
from wearout.notebook.explorer import Explorer

explorers = [thing for thing in gc.get_objects() if type(thing) is Explorer]
assert explorers
for shown in explorers:
    *sliders, image, sentence = shown.widget.children
    seen = set()
    for ends in itertools.product(*([0, len(s.options) - 1] for s in sliders)):
        for slider, end in zip(sliders, ends):
            slider.index = end
        assert image.layout.visibility == "visible", (ends, sentence.value)
        assert "nan" not in sentence.value.split(), sentence.value
        seen.add((sentence.value, image.value))
    assert len({words for words, _ in seen}) > 1 and len({png for _, png in seen}) > 1
"""


def your_turn(notebook):
    """The text that the cells from the parameters to the next heading show, less the explorer."""
    first = notebook.cells.index(tagged(notebook, "parameters")[0])
    words = []
    for cell in notebook.cells[first:]:
        if cell.cell_type == "markdown" and "## What to take away" in cell.source:
            break
        if "nb.explorer(" not in cell.source:
            for output in cell.get("outputs", []):
                data = {k: v for k, v in output.get("data", {}).items() if k.startswith("text/")}
                words.append(output.get("text") or json.dumps(data))
    return "\n".join(words)


@each(CHAPTERS)
@pytest.mark.parametrize("trial", ["changed", "never"])
def test_your_turn(path, trial, tmp_path):
    trials = Path(__file__).with_name("trials") / f"{path.stem}.toml"
    changes = tomllib.loads(trials.read_text(encoding="utf-8"))[trial]
    notebook = nbformat.read(path, 4)
    before = your_turn(notebook)
    (parameters,) = tagged(notebook, "parameters")
    for name, value in changes.items():
        assert f"{name} = " in parameters.source
        parameters.source += f"\n{name} = {value}"
    notebook.cells.append(nbformat.v4.new_code_cell(PULL_SLIDERS))

    execute(notebook, tmp_path)

    after = your_turn(notebook)
    assert after != before
    if trial == "never":
        assert "never" in after.lower().replace("than never", "")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
