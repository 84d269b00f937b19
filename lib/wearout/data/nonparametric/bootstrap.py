"""The bootstrap of an estimated replacement age: Cléroux, Section 3.2."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ... import checks
from ...checks import Array
from ..records import Records
from .staircase import Solution, Staircase, complete, kaplan_meier

METHODS = ("bootstrap-t", "pivotal", "normal")
RESAMPLES = 1000
MAX_RESAMPLES = 100_000
MAX_DRAWS = 50_000_000  # units × resamples

#: Resamples are solved about so many ages at a time, to keep the work in the processor's cache.
_BLOCK = 25_000


class Sample:
    """Records in order of age, their staircase, and the resamples that can be drawn from them."""

    def __init__(self, records: Records, reading: str) -> None:
        if (records.last_seen < records.age).any():
            raise ValueError(
                "records must give the exact age of each failure here, but some are known only to "
                "lie between two inspections. Fit a law to them instead: "
                "fit(records).age_replacement(planned_cost=..., failure_cost=...)."
            )
        # At equal ages failures go first: a unit seen working at that age was at risk with them.
        order = np.lexsort((~records.failed, records.age))
        order = order[records.entry[order] < records.age[order]]
        if not order.size:
            raise ValueError("records must hold a unit that was watched for some time; none was.")
        self.age, self.failed = records.age[order], records.failed[order]
        self.entry, self.count = records.entry[order], records.count[order]
        self.reading, self.units = reading, int(self.count.sum())
        self.late = bool(self.entry.any())
        self.stairs = self._estimate()

    def _estimate(self) -> Staircase:
        """The survival function, with one step for each age at which a unit failed."""
        first = np.flatnonzero(np.concatenate([[True], self.age[1:] > self.age[:-1]]))
        ages, count = self.age[first], self.count
        lost = np.add.reduceat(count * self.failed, first)
        at_risk = np.cumsum(count[::-1])[::-1][first]
        if self.late:
            order = np.argsort(self.entry)
            entry = self.entry[order]
            to_come = np.append(np.cumsum(count[order][::-1])[::-1], 0)
            at_risk -= to_come[np.searchsorted(entry, ages)]
            _require_watched(entry, self.age[order], ages[:-1][(lost == at_risk)[:-1]])
        return kaplan_meier(ages[None], lost[None], at_risk[None].astype(float), self.reading)

    @cached_property
    def _each_unit(self) -> list[Any]:
        """A unit's age, how much earlier a resample may place it, its failure, and its entry."""
        slack = np.zeros_like(self.age)
        if self.reading == "linear":
            steps = self.stairs.age[0]
            previous = steps[np.searchsorted(steps, self.age) - 1]
            slack = (self.age - np.maximum(previous, self.entry)) * self.failed
        return [np.repeat(x, self.count) for x in (self.age, slack, self.failed, self.entry)]

    def resample(self, places: Array) -> Staircase:
        """The staircases of the resamples that the rows of `places` stand for.

        On the linear reading, a failure that is drawn falls anywhere on the piece of line that
        leads to it. For complete records that is a draw from the line itself.
        """
        age, slack, failed, entry = self._each_unit
        (rows, n), (drawn, back) = places.shape, split(places)
        ages = age.take(drawn) - back * slack.take(drawn)
        if self.reading == "linear":  # a failure that is moved back may pass other records
            order = ages.argsort(axis=1, kind="stable") + n * np.arange(rows)[:, None]
            ages, drawn = ages.take(order), drawn.take(order)
        if failed.all() and not self.late:
            return complete(ages, self.reading)
        at_risk = np.arange(n, 0.0, -1)[None]
        if self.late:
            # Merged with the entries, the j-th age comes after j ages and all the earlier entries.
            merged = np.hstack([ages, entry.take(drawn)]).argsort(axis=1, kind="stable")
            at_risk = np.nonzero(merged < n)[1].reshape(rows, n) - 2.0 * np.arange(n)
        return kaplan_meier(ages, 1.0 * failed.take(drawn), at_risk, self.reading)

    def bootstrap(
        self, planned: float, failure: float, resamples: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """For each resample, Cléroux's v and the standard error that the resample gives itself."""
        blocks = -(-resamples // max(_BLOCK // self.units, 1))
        found = [
            self.resample(draw((resamples + i) // blocks, self.units, rng)).solve(planned, failure)
            for i in range(blocks)
        ]
        T, cost, error = np.concatenate(found, axis=1)
        return cost - self.stairs.cost(T, planned, failure), error


def _require_watched(entry: Array, age: Array, extinct: Array) -> None:
    """Refuse late entry that leaves survival unknown. The rows come in order of entry."""
    reached = np.concatenate([[0], np.maximum.accumulate(age)[:-1]])
    remedy = "Fit a law to them instead, with fit()."
    if (gaps := np.flatnonzero(entry > reached)).size:
        raise ValueError(
            f"records hold no unit that was watched between ages {reached[gaps[0]]:g} and "
            f"{entry[gaps[0]]:g}, so they cannot say how many fail there. {remedy}"
        )
    if extinct.size:
        raise ValueError(
            f"In records, every unit being watched at age {extinct[0]:g} failed there, so the "
            f"Kaplan–Meier estimate has no survivors, though older units enter later. {remedy}"
        )


def draw(resamples: int, units: int, rng: np.random.Generator) -> Array:
    """Sorted rows of places from 0 to `units`. A place between i and i + 1 draws unit i."""
    return np.sort(rng.random((resamples, units)), axis=1) * units


def split(places: Array) -> tuple[Any, Array]:
    """The unit drawn at each place, and the share of its piece of line that lies above it."""
    drawn = places.astype(np.intp)
    return drawn, 1 - (places - drawn)


def check_resamples(resamples: Any, level: float, units: int) -> int:
    """A number of resamples that is enough for the level, and can be afforded."""
    resamples = checks.count(resamples, "resamples", 2, MAX_RESAMPLES)
    if _in_tail(resamples, level) < 1:
        raise ValueError(
            f"resamples={resamples:,} is too few for level={level:g}: none would fall in a tail. "
            f"Ask for at least {2 / (1 - level):,.0f}, or for a lower level."
        )
    if units * resamples > MAX_DRAWS:
        raise ValueError(
            f"resamples={resamples:,} of {units:,} units is too much: their product may be "
            f"{MAX_DRAWS:,}. Ask for fewer, or use method='normal', which suits so many units."
        )
    return resamples


def _in_tail(resamples: int, level: float) -> int:
    return int((resamples + 1) * (1 - level) / 2 + 1e-9)


def interval_ends(method: str, level: float, own: Solution, v: Array, errors: Array) -> Array:
    """The low and the high end for each sample, or NaN where the method has no interval.

    `own` holds the samples' solutions, and `v` and `errors` a row of resamples for each.
    """
    scale = own.error[:, None]
    if method == "normal":
        tails = special.ndtri((1 + level) / 2) * np.array([1.0, -1.0])
    else:
        if method == "pivotal":
            scale = np.ones_like(scale)
        else:
            # A resample that is sure of itself, and wrong, is infinitely many errors out.
            right = np.abs(v) <= 1e-12 * own.cost[:, None]
            with np.errstate(divide="ignore", invalid="ignore"):
                v = np.where(right, 0.0, v / errors)
        k = _in_tail(v.shape[1], level)
        tails = np.sort(v, axis=1)[:, [-k, k - 1]]
    ends = np.maximum(own.cost[:, None] - np.where(scale > 0, scale, np.nan) * tails, 0)
    return np.where(ends[:, :1] < ends[:, 1:] * (1 - 1e-12), ends, np.nan)
