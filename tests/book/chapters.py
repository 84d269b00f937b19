"""The book's notebooks, for the tests that look at each in turn."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted((ROOT / "book").glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if path.stem != "index"]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=[p.stem.replace("-", "_") for p in paths])


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]
