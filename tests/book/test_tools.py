"""The machinery that keeps the notebooks honest."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from tests.book.chapters import ROOT
from tools import appendices
from tools.build import jupyter_book
from tools.refresh import refresh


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
    source.write_text(formula.replace("cycle = self.", "cycle = 1.01 * self."), encoding="utf-8")
    assert "Cell outputs differ" in nbval().stdout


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


def test_a_small_book_gathers_its_report_and_shows_launch_buttons(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    shutil.copytree(ROOT / "book" / "_static", tmp_path / "book" / "_static")
    for name in ("report.md", "references.bib"):
        shutil.copy(ROOT / "book" / name, tmp_path / "book")
    config = (ROOT / "_config.yml").read_text(encoding="utf-8")
    address = "url: https://github.com/OWNER/NAME"
    config = "\n".join(f"  {address}" if "  url:" in line else line for line in config.splitlines())
    (tmp_path / "_config.yml").write_text(config, encoding="utf-8")
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/one\nchapters:\n- file: book/report"
    )
    code = (
        "from wearout import notebook as nb\n"
        "nb.reproduce('Table', [nb.printed('a', '2', 1 + 1),"
        " nb.printed('b', '5', 2 * 3, differs='why')])"
    )
    cells = [nbformat.v4.new_markdown_cell("# One"), nbformat.v4.new_code_cell(code)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "book" / "one.ipynb")

    assert jupyter_book(tmp_path) == 0

    pages = tmp_path / "_build" / "html" / "book"
    page, report = (
        (pages / name).read_text(encoding="utf-8") for name in ("one.html", "report.html")
    )
    assert "mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/book/one.ipynb" in page
    counted = [["Printed numbers", "2", "1", "1"], ["All", "2", "1", "1"]]
    assert appendices.table_html(["Kind of claim", "Checked", "Agree", "Differ"], counted) in report
