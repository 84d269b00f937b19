"""What a column holds, judged by its name.

A name is recognised only when every word of it is accounted for. So "Operating hours" is an
age, while "Repair hours" and "Hours since inspection" are left alone.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .cells import listing, quote, tidy, words
from .dates import looks_like_date
from .status import is_status_word

# A keyword of read_records: a column's name, or a truth value for "there is no such column".
Choices = Mapping[str, str | bool]

# "failed" and "censored" say what a 1 means. "status" takes 1 as a failure, as is usual.
# Programs disagree about "censoring", so there a 1 is not read without being told.
STATUS_ROLES = ("failed", "censored", "status", "censoring")


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        "seconds s sec secs",
        "minutes min mins",
        "hours h hr hrs hour stunden betriebsstunden std heures horas",
        "days d day tage jours dias",
        "weeks wk wks week",
        "months mo month monate mois meses",
        "years y yr yrs year jahre ans anos",
        "km kms kilometres kilometers",
        "miles mi mile",
        "cycles cycle zyklen ciclos",
        "revolutions rev revs",
    )
    for spelling in spellings.split()
}
# Alone, "Year" or "Day" is a place in the calendar; only the plural is a length of life.
_AGE = _set(
    "age ages time times life lifetime lifetimes lifespan duration ttf runtime uptime mileage "
    "odometer distance minutes hours hrs days weeks months years km kilometres kilometers miles "
    "cycles revolutions alter lebensdauer laufzeit stunden betriebsstunden duree heures edad horas"
)
_LINKS = _set("a at de in is of on or the to was when has unit item asset")
_END = _set(
    "end ended stop exit final last seen failure fail failed removal removed replaced replacement "
    "retired suspension event out ausbau ausbaudatum ausfalldatum"
)
_AGE_EXTRAS = _END | _set(
    "operating operation running run service survival observed total usage use until million "
    "millions thousand thousands vie"
)
_ENTRY = _set("entry entered truncation truncated")
_START = _set(
    "start started install installed installation commissioned commissioning fitted "
    "einbau einbaudatum inbetriebnahme"
)
_FLAG = _set("flag indicator code status type yes no y n")
_STATUS_NAMES = {
    "failed": _set("failed failure failures fail broken event ausgefallen ausfall panne fallo"),
    "censored": _set(
        "censored right suspended suspension suspensions survived surviving still working running "
        "active service zensiert"
    ),
    "censoring": _set("censor censoring cens"),
    "status": _set("status state outcome result condition f s zustand etat statut estado"),
}
_COUNTS = {"count", "counts", "quantity", "qty", "n", "freq", "frequency", "units", "anzahl"}
_COUNTS |= {f"{number} {things}" for number in ("number", "no", "num", "n", "count")
            for things in ("units", "items", "state")}  # fmt: skip
_BRACKETS = r"\(.*?\)|\[.*?\]"


def role_of(name: Any, dated: bool = False) -> str | None:
    """Say what a column of this name holds; `dated` tells that its cells look like dates."""
    if not isinstance(name, str) or len(name) > 200:
        return None
    ordered = [word for word in _name_words(re.sub(_BRACKETS, " ", name)) if word not in _LINKS]
    found = set(ordered)
    if dated or "date" in found:
        found -= {"date", "time", "datetime", "timestamp", "utc"}
        if found and found <= _START | {"service", "since"}:
            return "start"
        return "end" if found and found <= _END | {"service"} else None
    measure = _AGE | UNITS.keys()
    if found & _ENTRY and found <= _ENTRY | measure | {"left", "late", "observation"}:
        return "entry"
    if found & {"start", "initial"} and found & _AGE:
        return "entry" if found <= measure | {"start", "initial", "observation"} else None
    if found & _AGE and found <= measure | _AGE_EXTRAS:
        return "age"
    if " ".join(ordered) in _COUNTS and "hz" not in words(name):
        return "count"
    for role, names in _STATUS_NAMES.items():
        if found & names and found <= names | _FLAG:
            return role
    if found and found <= _START:
        return "start"
    return "end" if found and found <= _END - {"last", "final", "out"} else None


def unit_of(name: str) -> str | None:
    """Give the unit that a column's name states, if it states one."""
    return next((UNITS[word] for word in reversed(_name_words(name)) if word in UNITS), None)


def candidates(
    header: Sequence[Any], sample: Sequence[Sequence[Any]], choices: Choices
) -> dict[str, list[int]]:
    """List, for each role, the positions of the columns that could fill it."""
    chosen = {
        role: _positions(header, name) for role, name in choices.items() if isinstance(name, str)
    }
    closed = set(choices)
    if closed & set(STATUS_ROLES):
        closed |= set(STATUS_ROLES)
    if chosen.keys() & {"start", "end"}:
        closed.add("age")
    taken = {position for positions in chosen.values() for position in positions}
    found = {role: positions for role, positions in chosen.items() if positions}
    for position, name in enumerate(header):
        if position in taken or not (role_of(name) or role_of(name, dated=True)):
            continue
        cells = [row[position] for row in sample if position < len(row)]
        role = role_of(name, dated=any(map(looks_like_date, cells)))
        # "State" may be Ohio, and "Failure type" a list of causes.
        vague = {"state", "result", "condition", "type", "code"} & set(words(name))
        if role in ("failed", "status") and vague and not any(map(is_status_word, cells)):
            continue
        if role is not None and role not in closed:
            found.setdefault(role, []).append(position)
    return found


def assign(
    header: Sequence[Any], found: dict[str, list[int]], choices: Choices, where: str
) -> dict[str, int]:
    """Settle on one column for each role, or say which keyword would."""
    for role, name in choices.items():
        if isinstance(name, str) and role not in found:
            raise ValueError(
                f"{where}: {role}={name!r} names no column. "
                f"The columns are {listing(filter(tidy, header))}."
            )
    unused = ("start", "end") if "age" in found else ()
    found = {role: positions for role, positions in found.items() if role not in unused}
    rivals = {role: positions for role, positions in found.items() if role not in STATUS_ROLES}
    rivals["failed"] = sorted(p for role in STATUS_ROLES for p in found.get(role, []))
    for role, positions in rivals.items():
        if len(positions) < 2:
            continue
        names = [tidy(header[position]) for position in positions]
        remedy = f"Choose one, as in {role}={quote(names[0])}."
        if len(set(names)) == 1:
            remedy = "Rename all but one."
        elif role == "failed":
            remedy = (
                "Name one with failed= (1 is a failure) or censored= (1 is still working). If they "
                "count units, give failures and survivors their own rows, with a count column."
            )
        meaning = "status" if role == "failed" else role
        raise ValueError(f"{where}: any of {listing(names)} could be the {meaning}. {remedy}")
    roles = {role: positions[0] for role, positions in found.items()}
    if len(set(roles.values())) < len(roles):
        raise ValueError(f"{where}: one column was named by two keywords. Each needs its own.")
    if "age" not in roles and not {"start", "end"} <= roles.keys():
        raise ValueError(
            f"{where}: there is neither a column of ages nor a pair of dates among "
            f"{listing(filter(tidy, header))}. Name the columns with age=, or start= and end=."
        )
    return roles


def _name_words(name: str) -> list[str]:
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def _positions(header: Sequence[Any], name: str) -> list[int]:
    exact = [position for position, cell in enumerate(header) if tidy(cell) == tidy(name)]
    wanted = words(name)
    return exact or [p for p, cell in enumerate(header) if wanted and words(cell) == wanted]
