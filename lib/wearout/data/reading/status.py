"""Whether a unit failed or is still working, from flags or words."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import Column, is_blank, listing, quote, tidy, words

# "Replaced" and "removed" are in neither list: they do not say whether the unit had failed.
FAILED_WORDS = frozenset(
    "f,fail,fails,failed,failure,broken,broke,breakdown,dead,died,event,uncensored,not censored,"
    "not working,corrective,ausgefallen,ausfall,defekt,panne,en panne,fallo".split(",")
)
WORKING_WORDS = frozenset(
    "s,c,susp,suspended,suspension,censor,censored,right censored,working,still working,running,"
    "still running,in service,still in service,in use,operating,operational,ongoing,active,alive,"
    "ok,survived,survivor,not failed,no failure,unfailed,preventive,preventative,zensiert,"
    "in betrieb,en service".split(",")
)
_FLAGS = {
    **dict.fromkeys("1 yes y true t ja wahr oui vrai si verdadero".split(), True),
    **dict.fromkeys("0 no n false nein falsch non faux falso".split(), False),
}
_WORDS = {**dict.fromkeys(FAILED_WORDS, True), **dict.fromkeys(WORKING_WORDS, False)}

# "0 = failed", "failed = 0" or "1 if still running".
_LEGEND_ENTRY = re.compile(r"(\w+) *(?:=|:| - | if | for ) *((?:not |still |in |right )?\w+)", re.I)


def is_status_word(cell: Any) -> bool:
    """Tell whether a cell is a known flag or word."""
    key = _key(cell)
    return key in _WORDS or key in _FLAGS


def could_be_status(name: str, cells: Sequence[Any]) -> bool:
    """Tell whether a column with an unknown name may be marking some units as still working."""
    keys, heading = {_key(cell) for cell in cells}, set(words(name))
    if heading & {"status", "censored", "suspended", "suspensions", "failed", "failures", "reason"}:
        return True
    if "" in keys and heading & {"failure", "cause", "end", "removed", "removal", "replaced"}:
        return True  # such as a failure date or mode, left empty for the survivors
    if keys <= {*_FLAGS, "f", "x", ""} or keys <= {*_WORDS, ""}:
        return not keys <= {"", "1", *FAILED_WORDS} or (len(keys) > 1 and "" in keys)
    return any(len(key) > 2 for key in keys & WORKING_WORDS) or {"f", "s"} <= keys


def parse_status(column: Column, role: str, given: Mapping[Any, bool]) -> NDArray[np.bool_]:
    """Give True for each row that is a failure. `given` holds the caller's own words."""
    keys = [_key(cell) for cell in column.distinct]
    one_fails, legend = _legend(column.name, role)
    meanings = dict(_WORDS)
    if one_fails is not None:
        flags = {**_FLAGS, "f": False} if "t" in keys else _FLAGS
        meanings |= {key: flag == one_fails for key, flag in flags.items()}
    meanings |= legend | {_key(word): failed for word, failed in given.items()}

    unknown = [cell for cell, key in zip(column.distinct, keys, strict=True) if key not in meanings]
    if not unknown:
        return column.spread([meanings[key] for key in keys])
    cell = unknown[0]
    if _key(cell) in _FLAGS:
        raise column.error_at(
            cell,
            "could mean either status under this heading. Pass status_words={1: True, 0: False} "
            "if 1 is a failure, or status_words={1: False, 0: True} if 1 is still working.",
        )
    also = f" Also unknown: {listing(unknown[1:], most=5)}." if len(unknown) > 1 else ""
    if _key(cell).isdecimal():
        also += " If the column counts units, name it with count=."
    word = quote("" if is_blank(cell) else cell)
    raise column.error_at(
        cell,
        "is not a known status, such as 1/0, yes/no, failed/suspended or F/S. Correct it, or pass "
        f"status_words={{{word}: True}} for a failure, False if the unit had not failed.{also}",
    )


def _legend(name: str, role: str) -> tuple[bool | None, dict[str, bool]]:
    """Say whether 1 is a failure, and read any key in the heading, as in "Status (0 = failed)"."""
    one_fails = {"failed": True, "status": True, "censored": False}.get(role)
    legend = {}
    for left, right in _LEGEND_ENTRY.findall(name):
        code, meaning = _key(left), _key(right)
        if code in _WORDS and meaning not in _WORDS:
            code, meaning = meaning, code
        if meaning in _WORDS:
            legend[code] = _WORDS[meaning]
        elif code in _FLAGS and _FLAGS.get(meaning) != _FLAGS[code]:
            one_fails = None
    for code in legend.keys() & _FLAGS.keys():
        one_fails = legend[code] == _FLAGS[code]
    return one_fails, legend


def _key(cell: Any) -> str:
    if is_blank(cell):
        return ""
    text = tidy(cell)
    if re.fullmatch(r"[+-]?\d+([.,]\d+)?", text):
        return f"{float(text.replace(',', '.')):.15g}"
    return " ".join(words(text)) + "?" * text.endswith("?") or text
