"""Finding the table in a grid: its header, its data rows, and the rows that are neither."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from . import columns
from .cells import Column, is_blank, listing, quote, tidy, words
from .columns import Choices
from .sources import Grid

HEADER_SEARCH_ROWS = 100
_SAMPLE_ROWS = 200
_TOTAL = re.compile(
    r"\s*((grand |sub-? ?)?totals?( \w+)?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count"
    r"|mtbf|mttf|summe|gesamt|mittelwert|moyenne)\s*:?\s*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    """The columns in use by role, a sample of each other column, and what was left out."""

    grid: Grid
    used: dict[str, Column]
    others: dict[str, list[Any]]
    notes: list[str]


@dataclass(frozen=True)
class _Header:
    grid: Grid
    row: int
    names: Sequence[Any]
    found: dict[str, list[int]]


def find_table(grids: list[Grid], choices: Choices, header_row: int | None) -> Table:
    """Pick the grid that holds records, and collect them."""
    heads, problems = [], []
    for grid in grids:
        try:
            heads.append((grid, _head(grid, (header_row or 0) + HEADER_SEARCH_ROWS + _SAMPLE_ROWS)))
        except ValueError as problem:
            if grid.separator is None:
                raise
            problems.append(problem)  # perhaps only because this is the wrong separator
    headers = [h for grid, head in heads if (h := _find_header(grid, head, choices, header_row))]
    if not headers:
        raise problems[0] if problems else _no_header(heads, choices)
    if len(headers) > 1 and headers[0].grid.sheet is not None:
        raise ValueError(
            f"The workbook has records on the sheets {listing(h.grid.sheet for h in headers)}. "
            f"Choose one, as in sheet={headers[0].grid.sheet!r}."
        )
    header = max(headers, key=lambda h: (len(h.found), len(h.names)))
    table = _collect(header, choices)
    if skipped := [grid.sheet for grid in grids if grid.sheet != header.grid.sheet]:
        table.notes.append(f"Sheets not used: {listing(skipped)}.")
    return table


def _head(grid: Grid, size: int) -> list[Sequence[Any]]:
    """Give the first rows. Trouble further down is reported when those rows are collected."""
    head: list[Sequence[Any]] = []
    try:
        for row in islice(grid.rows(), size):
            head.append(row)  # noqa: PERF402
    except ValueError:
        if not head:
            raise
    return head


def _find_header(
    grid: Grid, head: list[Sequence[Any]], choices: Choices, header_row: int | None
) -> _Header | None:
    """Find the row that names most columns, among those above the first run of data."""
    best, data_rows = None, 0
    for number, row in enumerate(head[: header_row or HEADER_SEARCH_ROWS], start=1):
        if header_row not in (None, number):
            continue
        found = columns.candidates(row, head[number:], choices)
        if "age" in found or "start" in found:
            if best is None or len(found) > len(best.found) - (data_rows == 0):
                best, data_rows = _Header(grid, number, row, found), 0
        elif best is not None:
            position = (best.found.get("age") or best.found["start"])[0]
            data_rows += position < len(row) and tidy(row[position])[:1].isdigit()
            if data_rows == 3:
                break
    filled = [row for row in head if any(map(tidy, row))]
    bare = filled and all(len(row) == 1 for row in filled) and grid.index is None
    if best is None and bare and not any(isinstance(name, str) for name in choices.values()):
        if all(re.fullmatch(r"[\d.]+([eE][+-]?\d+)?", tidy(row[0])) for row in filled):
            return _Header(grid, 0, ["age"], {"age": [0]})
    return best


def _no_header(heads: list[tuple[Grid, list[Sequence[Any]]]], choices: Choices) -> ValueError:
    rows = [(grid, row) for grid, head in heads for row in head[:HEADER_SEARCH_ROWS]]
    grid, widest = max(
        rows, key=lambda pair: sum(map(bool, map(tidy, pair[1]))), default=(heads[0][0], [])
    )
    if not (names := [cell for cell in widest if tidy(cell)]):
        return ValueError(f"{grid.name} is empty.")
    named = [f"{role}={choices[role]!r}" for role in ("age", "start") if choices.get(role)]
    problem = f"{named[0]} names no column" if named else "no column of ages was recognised"
    garbled = grid.separator is not None and not all(tidy(name).isascii() for name in names)
    return ValueError(
        f"{grid.name}: {problem}. The likeliest header holds {listing(names)}. Name the column "
        "with age=, or two columns of dates with start= and end=. If there is no header, add one, "
        "such as age,failed." + (" If the names look garbled, pass encoding=." if garbled else "")
    )


def _collect(header: _Header, choices: Choices) -> Table:
    grid, names, width = header.grid, list(header.names), len(header.names)
    roles = columns.assign(names, header.found, choices, grid.name)
    key = roles.get("age", roles.get("start", 0))
    cells: dict[int, list[Any]] = {position: [] for position in roles.values()}
    numbers: list[int] = []
    first: list[Sequence[Any]] = []
    last: deque[Sequence[Any]] = deque(maxlen=_SAMPLE_ROWS)
    left_out: dict[str, list[int]] = {}
    closing = None  # a total or a footnote, which may only stand below all the data

    for number, row in enumerate(grid.rows(), start=1):
        lead = next((cell for cell in row if cell != "" and tidy(cell)), None)
        if lead is None and (grid.index is not None or (width == 1 and numbers)):
            left_out.setdefault("empty", []).append(number)  # here it may be a missing value
        if lead is None or number == header.row:
            continue
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        kind = "above the header" if number < header.row else _aside(row, lead, key, names)
        if kind == "units" and numbers:
            kind = None
        if kind is not None:
            left_out.setdefault(kind, []).append(number)
            if kind in ("a total", "a footnote"):
                closing = closing or f"{grid.locate(number)}: {quote(lead)} looks like {kind}"
            continue
        if closing:
            raise ValueError(f"{closing}, but more records follow. Delete or reword that row.")
        if len(row) > width and grid.separator and any(map(tidy, row[width:])):
            raise ValueError(
                f"{grid.locate(number)}: there are {len(row)} cells, but the header has {width}. "
                f"Put quotation marks round any number or text that contains {grid.separator!r}."
            )
        numbers.append(number)
        (first if len(first) < _SAMPLE_ROWS else last).append(row)
        for position, column in cells.items():
            column.append(row[position])

    if not numbers:
        raise ValueError(f"{grid.name} has a header, but no records below it.")
    used = {
        role: Column(tidy(names[p]), cells[p], lambda index: grid.locate(numbers[index]))
        for role, p in roles.items()
    }
    others = {
        tidy(name) or f"unnamed {position + 1}": sample
        for position, name in enumerate(names)
        if position not in cells
        and (position > 0 or tidy(name))  # an unnamed first column numbers the rows
        and any(map(tidy, sample := [row[position] for row in (*first, *last)]))
    }
    notes = [_left_out(grid, kind, rows) for kind, rows in left_out.items()]
    if header.row == 0:
        notes.append("There is no header, so the numbers are taken as ages.")
    return Table(grid, used, others, notes)


def _aside(row: Sequence[Any], lead: Any, key: int, names: list[Any]) -> str | None:
    """Say what a row below the header is, if it is not a record. `lead` is its first cell."""
    if not isinstance(lead, str):
        return None
    if _TOTAL.fullmatch(lead) and tidy(lead) != tidy(names[row.index(lead)]):
        return "a total"
    cell = row[key]
    if not isinstance(cell, str) or cell[:1].isdigit():
        return None
    if tidy(cell) == tidy(names[key]) and list(map(tidy, row)) == list(map(tidy, names)):
        return "the header again"
    if not any(character.isdigit() for other in row for character in str(other)):
        if words(cell) and set(words(cell)) <= columns.UNITS.keys():
            return "units"
        if all(re.fullmatch(r"[-=_+:` ]*", tidy(other)) for other in row):
            return "a rule"
    alone = sum(not is_blank(other) for other in row) == 1
    if re.match(r"#\s*[^\W\d_]+(\s|:|$)", tidy(lead)) and (alone or lead is cell):
        return "a comment"
    if alone and re.search(r"[^\W\d]{2}:|[^\W\d]{2} \S+ \S|\d rows\b", lead):
        return "a footnote"
    return None


def _left_out(grid: Grid, kind: str, rows: list[int]) -> str:
    labels = [str(row if grid.index is None else grid.index[row - 2]) for row in rows[:8]]
    more = f" and {len(rows) - 8} more" if len(rows) > 8 else ""
    return f"Left out row{'s' if len(rows) > 1 else ''} {', '.join(labels)}{more}: {kind}."
