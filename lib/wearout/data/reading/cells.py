"""One column of a table, able to say where a bad cell is."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# What databases, R and people write for "no value".
_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "nat", "null", "none", "\\n"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


@dataclass(frozen=True)
class Column:
    """A named column. A cell is text, or a number, date or truth value from a sheet or frame."""

    name: str
    cells: Sequence[Any]
    locate: Callable[[int], str]

    @cached_property
    def distinct(self) -> list[Any]:
        """The different cells in order of appearance, so that each is parsed only once."""
        return list(dict.fromkeys(self.cells))

    def spread(self, values: ArrayLike) -> NDArray[Any]:
        """Turn one value for each distinct cell into one for each row."""
        if len(self.distinct) == len(self.cells):
            return np.asarray(values)
        position = {cell: index for index, cell in enumerate(self.distinct)}
        return np.asarray(values)[[position[cell] for cell in self.cells]]

    def error(self, index: int, problem: str) -> ValueError:
        """Make the error for the cell in a given data row; `problem` continues the sentence."""
        cell = self.cells[index]
        shown = "the empty cell" if tidy(cell) == "" else quote(cell)
        return ValueError(f"{self.locate(index)}, column {quote(self.name)}: {shown} {problem}")

    def error_at(self, cell: Any, problem: str) -> ValueError:
        """Make the error for the first row that holds `cell`."""
        return self.error(self.cells.index(cell), problem)


def tidy(cell: Any) -> str:
    """Give a cell as text, without odd spaces, invisible marks or a spreadsheet's text guards."""
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if not text.isprintable():
        text = " ".join(text.translate(_INVISIBLE).split())
    text = text.strip()
    if text.startswith(("=", "'", '"')):
        text = text.removeprefix("=").strip("'\" ")
    return text


def is_blank(cell: Any) -> bool:
    """Tell whether a cell is empty, or says that it has no value."""
    return isinstance(cell, str) and tidy(cell).lower() in _NO_VALUE


def words(cell: Any) -> list[str]:
    """Split a cell into lower-case words without accents."""
    letters = unicodedata.normalize("NFKD", tidy(cell).casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def quote(cell: Any) -> str:
    """Show a cell in a message, on one short line."""
    text = str(cell).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(cells: Iterable[Any], most: int = 12) -> str:
    """Show several cells in a message."""
    shown = [quote(cell) for cell in cells]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")
