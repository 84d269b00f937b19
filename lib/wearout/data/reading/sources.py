"""Files and data frames as rows of cells, whatever their encoding or separator."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..extras import require
from .cells import listing, quote

MAX_BYTES = 200_000_000
MAX_ROWS = 3_000_000

# In order of preference. The comma is last so that a lone column may hold decimal commas.
_SEPARATORS = ";\t|,"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)),
    "cp850",
    "mac-roman",
)
_SAVE_AS = "Open it in a spreadsheet program and save it as CSV or xlsx."


@dataclass(frozen=True)
class Grid:
    """One way to see a source as rows: a sheet, a frame, or text split at one separator."""

    name: str
    rows: Callable[[], Iterator[Sequence[Any]]]
    separator: str | None = None
    sheet: str | None = None
    index: Sequence[Any] | None = None

    def locate(self, row: int) -> str:
        """Name a row, counted from 1, as its owner sees it."""
        if self.index is None:
            return f"{self.name}, row {row}"
        return f"{self.name}, row with index {self.index[row - 2]}"


def open_grids(
    source: Any, sheet: str | None, encoding: str | None, expected: Sequence[str]
) -> list[Grid]:
    """List the ways to read a source. `expected` is text that the caller says is in it."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series):
        grids = [_frame_grid(pandas.DataFrame(source))]
    else:
        name, content = _load(source)
        if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
            return _sheet_grids(name, content, sheet)
        text = content if isinstance(content, str) else _decode(name, content, encoding, expected)
        grids = _text_grids(name, text)
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} was given, but {grids[0].name} is not an xlsx workbook.")
    return grids


def _load(source: Any) -> tuple[str, bytes | str]:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not os.path.exists(path):
            raise FileNotFoundError(
                f"There is no file {str(path)!r}. A relative path starts from {Path.cwd()}."
            )
        if path.is_dir():
            raise IsADirectoryError(f"{str(path)!r} is a folder. Give the path of a file in it.")
        _check_size(path.name, path.stat().st_size)
        with path.open("rb") as file:
            name, content = path.name, file.read(MAX_BYTES + 1)
    elif hasattr(source, "read"):
        name, content = "The file", source.read(MAX_BYTES + 1)
    else:
        raise TypeError(
            f"source must be a path, an open file or a pandas DataFrame, not "
            f"{type(source).__name__}. For lists of numbers, use Records(age=..., failed=...)."
        )
    _check_size(name, len(content))
    return name, content


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{name} holds more than the limit of {MAX_BYTES / 1e6:g} MB. Delete the columns "
            "that are not needed, or merge equal rows and add a count column."
        )


def _decode(name: str, content: bytes, encoding: str | None, expected: Sequence[str]) -> str:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old xls workbook, or has a password. {_SAVE_AS}")
    encoding = encoding or _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not an encoding that Python knows.") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"{name} is not valid {encoding} text. {_SAVE_AS}") from error
    # Code pages agree on digits and separators, so a wrong one can garble a name, which is
    # then not recognised, but cannot change a number. The caller's own words pick the page.
    content = content.removeprefix(codecs.BOM_UTF8)
    foreign = [text.casefold() for text in expected if not text.isascii()]
    for page in _CODE_PAGES if foreign else ():
        start = content[:100_000].decode(page, errors="replace").casefold()
        if any(text in start for text in foreign):
            return content.decode(page, errors="replace")
    return content.decode("cp1252", errors="replace")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero byte beside each digit and Latin letter.
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _text_grids(name: str, text: str) -> list[Grid]:
    text = text.lstrip("\ufeff")
    if text.count("\x00", 0, 1000) > 3 or text.startswith("%PDF"):
        raise ValueError(f"{name} is neither text nor an xlsx workbook. {_SAVE_AS}")
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + 1:
        raise ValueError(
            f"{name} has more than the limit of {MAX_ROWS:,} rows. "
            "Merge equal rows and add a count column."
        )
    declared = re.match(r'"?sep=([^\r\n])', text, re.IGNORECASE)
    content = text.encode(errors="replace")
    return [
        Grid(name, partial(_text_rows, name, content, separator), separator=separator)
        for separator in (declared[1] if declared else _SEPARATORS)
    ]


def _text_rows(name: str, content: bytes, separator: str) -> Iterator[Sequence[str]]:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = line = 0
    try:
        for number, row in enumerate(reader, start=1):
            if reader.line_num > line + 1 and _swallows_rows(row, separator):
                raise ValueError(
                    f"{name}, row {number}: a quotation mark opens a cell that runs on over the "
                    "rows below. Close or remove it."
                )
            line = reader.line_num
            yield row
    except csv.Error as error:
        raise ValueError(
            f"{name}, row {number + 1}: a cell runs on without end. "
            "Look for a quotation mark that is never closed."
        ) from error


def _swallows_rows(row: Sequence[str], separator: str) -> bool:
    """Tell a cell that has run on into other records from a remark of several lines."""
    for position, cell in enumerate(row):
        for line in cell.split("\n")[1:]:
            parts = line.split(separator)
            if len(parts) > max(position, 1) and any(
                re.fullmatch(r"\s*\d[\d\s.,/:-]*", part) for part in parts
            ):
                return True
    return False


def _sheet_grids(name: str, content: bytes, sheet: str | None) -> list[Grid]:
    openpyxl = require("openpyxl", "Reading an xlsx workbook")
    damaged = f"{name} is damaged, or is not an xlsx workbook. {_SAVE_AS}"
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    except zipfile.BadZipFile as error:
        raise ValueError(damaged) from error
    _check_size(f"{name}, once unpacked,", unpacked)
    # openpyxl passes on whatever its zip and XML layers raise, hence the wide nets.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except Exception as error:
        raise ValueError(damaged) from error

    def rows(page: Any) -> Iterator[Sequence[Any]]:
        page.reset_dimensions()  # some programs declare too small a range
        try:
            for row in page.iter_rows(values_only=True):
                yield ["" if cell is None else cell for cell in row]
        except Exception as error:
            raise ValueError(damaged) from error

    if sheet is None:
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    else:
        wanted = str(sheet).strip().casefold()
        pages = [page for page in book.worksheets if page.title.strip().casefold() == wanted]
    if not pages:
        raise ValueError(
            f"{name} has no {'visible sheet' if sheet is None else f'sheet {quote(sheet)}'}. "
            f"Pass sheet= one of {listing(book.sheetnames)}."
        )
    return [
        Grid(f"{name}, sheet {quote(page.title)}", partial(rows, page), sheet=page.title)
        for page in pages
    ]


def _frame_grid(frame: Any) -> Grid:
    def rows() -> Iterator[Sequence[Any]]:
        yield [str(name) for name in frame.columns]
        columns = (
            column.astype(object).where(column.notna(), "").tolist() for _, column in frame.items()
        )
        yield from zip(*columns, strict=True)

    return Grid("The DataFrame", rows, index=frame.index)
