"""From a CSV file, a workbook or a data frame to checked records."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..records import Records, broken_rules
from .cells import Column, listing, quote
from .columns import STATUS_ROLES, Choices
from .dates import day_number, parse_dates
from .numbers import parse_numbers
from .sources import open_grids
from .status import could_be_status, parse_status
from .table import Table, find_table


def read_records(
    source: Any,
    *,
    age: str | None = None,
    failed: str | Literal[True] | None = None,
    censored: str | None = None,
    entry: str | Literal[False] | None = None,
    count: str | Literal[False] | None = None,
    start: str | None = None,
    end: str | None = None,
    as_of: str | date | None = None,
    observed_from: str | date | None = None,
    status_words: Mapping[Any, bool] | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
) -> Records:
    """Read failure records from a CSV file, an xlsx workbook or a DataFrame.

    A row gives a unit's age, or the dates on which its service started and ended.
    It may also say whether the unit failed, its age on entry, and a count. Usual
    column names are recognised, so most files need no keyword. Whatever is wrong
    or could be read in two ways is refused, with the row and the remedy.

    Parameters
    ----------
    source : path, open file or pandas.DataFrame
        Text may be separated by commas, semicolons, tabs or bars. A file may hold
        up to 200 MB (a workbook, once unpacked) and 3 million rows.
    age : str, optional
        The column of ages at failure, or when last seen working.
    failed, censored : str, optional
        The column of statuses. Under `failed`, 1 or yes is a failure; under
        `censored` it is a unit still working. Words such as failed, suspended, F
        and S mean the same under either. ``failed=True`` says that every row is a
        failure, which is also assumed when no column resembles a status.
    entry, count : str or False, optional
        The columns of ages on entry and of numbers of units. False says that
        there is no such column, whatever the headings suggest.
    start, end : str, optional
        Columns of dates, in place of `age`. Ages are then in days.
    as_of : str or datetime.date, optional
        The day on which the records were taken, such as ``"2024-12-31"``. A unit
        with no end date was still working then.
    observed_from : str or datetime.date, optional
        The day on which the recording of failures began. Units that started
        earlier enter late, at the age they had then.
    status_words : mapping, optional
        Your own statuses, each with True for a failure and False otherwise, such
        as ``{"seized": True, "overhauled": False}``. ``""`` is an empty cell.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no cell settles it.
    day_first : bool, optional
        Whether 03/04/2020 is 3 April. Needed only if no date settles it.
    sheet : str, optional
        The sheet to read. Needed only if several hold records.
    header_row : int, optional
        The row of column names, from 1. By default it is sought in the first 100.
    encoding : str, optional
        The encoding of a text file, if the one detected garbles its names.

    Returns
    -------
    Records
        Print it to see what was read, from which columns, and what was left out:
        titles, totals and footnotes. Empty rows are passed over.

    Raises
    ------
    ValueError
        If a cell is wrong or ambiguous, or the columns cannot be told apart.

    Examples
    --------
    >>> import io
    >>> import wearout as wo
    >>> file = io.StringIO("Pump;Hours;Status\\nA;1.250,5;failed\\nB;980;running\\n")
    >>> wo.read_records(file)
    2 units: 1 failure and 1 still working, at ages from 980 to 1,250.5.
    Columns used: age 'Hours', status 'Status'. Not used: 'Pump'.
    """
    choices = _choices(
        age=age, failed=failed, censored=censored, entry=entry, count=count, start=start, end=end
    )
    status_words = {} if status_words is None else status_words
    _check_options(status_words, decimal, day_first, header_row)
    expected = [text for text in (*choices.values(), *status_words) if isinstance(text, str)]
    table = find_table(open_grids(source, sheet, encoding, expected), choices, header_row)
    used = table.used
    notes = [_columns_note(table)]

    numeric = {role: column for role, column in used.items() if role in ("age", "entry", "count")}
    values = parse_numbers(numeric, decimal, table.grid.separator)
    status = _status(table, status_words, all_failed=failed is True)
    if "age" in used:
        if as_of is not None or observed_from is not None:
            raise ValueError(
                f"as_of and observed_from apply to dates, but ages were found in column "
                f"{quote(used['age'].name)}. To use dates instead, pass start= and end=."
            )
        _refuse_unlabelled_total(used["age"], values["age"])
        if status is None:
            notes.append("There is no status column, so every row is taken as a failure.")
        values["failed"] = np.ones_like(values["age"]) if status is None else status.astype(float)
    else:
        if "entry" in used and observed_from is not None:
            raise ValueError("Give observed_from or a column of ages on entry, not both.")
        values |= _from_dates(used, status, day_first, as_of, observed_from)
        notes.append("Ages are in days.")
        if status is None:
            notes.append("There is no status column, so every end date is taken as a failure.")

    values.setdefault("entry", np.zeros_like(values["age"]))
    values.setdefault("count", np.ones_like(values["age"]))
    for role, wrong, rule in broken_rules(**values):
        column = used.get(role) or used["end"]
        others = f" {wrong.sum() - 1:,} more like it follow." if wrong.sum() > 1 else ""
        raise column.error(
            int(np.argmax(wrong)), f"cannot be right: {rule}. Correct or delete the row.{others}"
        )
    if empty := int(np.sum(values["count"] == 0)):
        notes.append(f"Rows left out for a count of 0: {empty:,}.")
    return Records(**values, notes=[*notes, *table.notes])


def _choices(**keywords: str | bool | None) -> Choices:
    choices = {role: name for role, name in keywords.items() if name is not None}
    for role, name in choices.items():
        switch = {"failed": True, "entry": False, "count": False}.get(role)
        if not isinstance(name, str) and name is not switch:
            raise TypeError(f"{role} must be the name of a column, as text, not {quote(name)}.")
    if {"failed", "censored"} <= choices.keys():
        raise ValueError("Give failed= or censored=, not both: one is the opposite of the other.")
    if "age" in choices and choices.keys() & {"start", "end"}:
        raise ValueError("Give age=, or start= and end=, not both.")
    return choices


def _check_options(status_words: Any, decimal: Any, day_first: Any, header_row: Any) -> None:
    if not isinstance(status_words, Mapping) or any(
        meaning not in (True, False) for meaning in status_words.values()
    ):
        raise TypeError("status_words must map each word to True (failed) or False (not failed).")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if day_first not in (None, True, False):
        raise ValueError(f"day_first must be True or False, not {day_first!r}.")
    if header_row is not None and not (isinstance(header_row, int) and header_row >= 1):
        raise ValueError(f"header_row must be a whole number from 1 up, not {header_row!r}.")


def _columns_note(table: Table) -> str:
    parts = [
        f"{'status' if role in STATUS_ROLES else role} {quote(column.name)}"
        for role, column in sorted(table.used.items(), key=lambda item: item[0] in STATUS_ROLES)
    ]
    unused = f" Not used: {listing(table.others)}." if table.others else ""
    return f"Columns used: {', '.join(parts)}.{unused}"


def _status(
    table: Table, status_words: Mapping[Any, bool], all_failed: bool
) -> NDArray[np.bool_] | None:
    """Read the status column, or give None if there is safely none."""
    for role in STATUS_ROLES:
        if role in table.used:
            return parse_status(table.used[role], role, status_words)
    if all_failed:
        return np.ones(len(next(iter(table.used.values())).cells), dtype=bool)
    if status_words:
        raise ValueError(
            f"{table.grid.name}: status_words was given, but no status column was recognised. "
            "Name it with failed=."
        )
    for name, cells in table.others.items():
        if could_be_status(name, cells):
            raise ValueError(
                f"{table.grid.name}: column {quote(name)} may say which units failed. If so, pass "
                f"failed={name!r} (1 is a failure) or censored={name!r} (1 is still working), "
                "or add a status column. If every row is a failure, pass failed=True, and name "
                "any column that counts units with count=."
            )
    return None


def _refuse_unlabelled_total(column: Column, ages: NDArray[np.float64]) -> None:
    # Among fewer rows, a true age equals the sum of the others too easily by chance.
    if len(ages) > 5 and np.all(ages < 1e300) and 0 < ages[-1]:
        if np.isclose(ages[-1], ages[:-1].sum(), rtol=1e-9, atol=0):
            raise column.error(
                len(ages) - 1,
                "is the sum of the ages above it. If it is a total, delete the row; "
                "if it is a unit, move it up.",
            )


def _from_dates(
    used: dict[str, Column],
    status: NDArray[np.bool_] | None,
    day_first: bool | None,
    as_of: str | date | None,
    observed_from: str | date | None,
) -> dict[str, NDArray[np.float64]]:
    def refuse(role: str, wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            raise used[role].error(int(np.argmax(wrong)), problem)

    days = parse_dates({role: used[role] for role in ("start", "end")}, day_first)
    start, end = days["start"], days["end"]
    running = np.isnan(end)
    failed = ~running if status is None else status
    refuse("start", np.isnan(start), "gives no start date. Fill it in, or delete the row.")
    refuse("end", running & failed, "gives no date for a failure. Fill it in.")
    refuse("end", end < start, "is before the start date. Correct one of them.")
    if as_of is None:
        refuse(
            "end",
            running,
            "gives no end date. If the unit is still working, pass the day on which the records "
            "were taken, as in as_of='2024-12-31'.",
        )
    else:
        today = day_number("as_of", as_of)
        for role, moments in days.items():
            refuse(role, np.floor(moments) > today, f"is after as_of={as_of}. Correct one of them.")
        end = np.where(running, np.maximum(today, start), end)
    values = {"age": end - start, "failed": failed.astype(float)}
    if observed_from is not None:
        began = day_number("observed_from", observed_from)
        refuse(
            "end",
            (end < began) | ((end == began) & failed),
            f"is not after observed_from={observed_from}. Pass an earlier day, or delete the row.",
        )
        values["entry"] = np.maximum(began - start, 0)
    return values
