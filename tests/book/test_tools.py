"""The machinery that keeps the notebooks honest."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.book.chapters import ROOT
from tools.build import jupyter_book
from tools.refresh import execute, refresh


def test_nbval_notices_a_changed_formula(tmp_path):
    shutil.copytree(ROOT / "lib" / "wearout", tmp_path / "wearout")
    shutil.copy(ROOT / "book" / "index.ipynb", tmp_path)
    source = tmp_path / "wearout" / "policies" / "age.py"

    def nbval():
        command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "index.ipynb"]
        variables = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

    assert nbval().returncode == 0
    formula = source.read_text(encoding="utf-8")
    term = "self.failure_cost * F"
    assert formula.count(term) == 1, "plant the fault in today's formula"
    source.write_text(formula.replace(term, f"1.01 * {term}"), encoding="utf-8")
    assert "Cell outputs differ" in nbval().stdout


@pytest.mark.slow
def test_a_second_refresh_changes_nothing(tmp_path):
    path = tmp_path / "chapter.ipynb"
    shutil.copy(ROOT / "book" / "age-replacement.ipynb", path)
    refresh(path)
    first = path.read_bytes()
    refresh(path)
    assert path.read_bytes() == first


def test_a_failed_refresh_loses_nothing(tmp_path):
    path = tmp_path / "broken.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 / 0")]), path)
    before = path.read_bytes()
    with pytest.raises(Exception, match="ZeroDivisionError"):
        refresh(path)
    assert path.read_bytes() == before


ONE = [
    new_markdown_cell("# One\n\nSee [](two.ipynb#eq-b), and [it](bibliography.md#glasser1967)."),
    new_code_cell(
        """from wearout import notebook as nb
rows = [nb.printed("a", "2", 1 + 1), nb.printed("$b$", "5", 2 * 3, differs="see [](#tab-a)")]
nb.reproduce("Mercier, Table 1", rows, label="tab-a", markup=True)
for _ in range(2):
    nb.reproduce("Ours", [nb.agreement("c", 2, 1 + 1)])""",
        metadata={"tags": ["scaffold"]},
    ),
    new_markdown_cell('<a id="ex-a"></a>**Exercise ? (★, pen).** Multiply.'),
    new_code_cell("'my own work'", metadata={"tags": ["work"]}),
    new_code_cell(
        "with nb.solution():\n    print(600 * 7)\n    assert rows\n    nb.say('By [](#tab-a).')",
        metadata={"tags": ["solution"]},
    ),
]
TWO = [new_markdown_cell('# Two\n\n<a id="eq-b"></a>\n\n$$\nb \\tag{?; Mercier 6}\n$$')]


def test_a_solution_runs_but_stays_folded(tmp_path):
    code = "with nb.solution():\n    print('first')\n    nb.say('second')\n    print('third')"
    sources = ["from wearout import notebook as nb", code, "with nb.solution():\n    1 / 0"]
    notebook = new_notebook(cells=list(map(new_code_cell, sources)))
    with pytest.raises(Exception, match="ZeroDivisionError"):
        execute(notebook, tmp_path)
    (fold,) = notebook.cells[1].outputs
    assert re.fullmatch(
        r"(?s)<details>.*first.*second.*third.*</details>", fold.data["text/markdown"]
    )


@pytest.mark.slow
def test_a_small_book_is_numbered_linked_folded_and_reported(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    shutil.copytree(ROOT / "book" / "_static", tmp_path / "book" / "_static")
    for name in ("report.md", "bibliography.md", "references.bib"):
        shutil.copy(ROOT / "book" / name, tmp_path / "book")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    config = (ROOT / "_config.yml").read_text(encoding="utf-8")
    address = "url: https://github.com/OWNER/NAME"
    config = "\n".join(f"  {address}" if "  url:" in line else line for line in config.splitlines())
    (tmp_path / "_config.yml").write_text(config, encoding="utf-8")
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/report\nparts:\n- caption: A\n  numbered: 1\n  chapters:\n"
        "  - file: book/one\n  - file: book/two\n"
        "- caption: B\n  chapters:\n  - file: book/bibliography\n"
    )
    for name, cells in {"one": ONE, "two": TWO}.items():
        nbformat.write(new_notebook(cells=cells), tmp_path / "book" / f"{name}.ipynb")

    assert jupyter_book(tmp_path) == 0

    one, two, report, bibliography = (
        (tmp_path / "_build" / "html" / "book" / f"{name}.html").read_text(encoding="utf-8")
        for name in ("one", "two", "report", "bibliography")
    )
    assert "mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/one.ipynb" in one
    assert "colab.research.google.com/github/OWNER/NAME/blob/main/book/one.ipynb" in one
    assert '<a href="two.html#eq-b">(2.1)</a>' in one and "(2.1; Mercier 6)" in two
    assert 'href="bibliography.html#glasser1967"' in one and 'id="glasser1967"' in bibliography
    article = one[one.index("<article") : one.index("</article>")]
    assert not re.search("assert|reproduce|my own work|Show the code|say|pip", article)
    fold = (
        r'(?s)data-title="Exercise 1.1">.*600.*4200.*By <a href="#tab-a">Table 1.1</a>.*</details>'
    )
    assert re.search(fold, article)
    words = " ".join(re.sub("<[^>]*>", " ", report).split())
    assert "Printed numbers and tables 1 0 0 1 2 " in words and "our own 1 1 0 0 1 " in words
    assert "Of 1 claim, 0 agree, 1 differs" in words
    assert '<a href="one.html#tab-a">Table 1.1</a>' in report and "tex-chtml" in report.replace(
        "-mml", ""
    )
