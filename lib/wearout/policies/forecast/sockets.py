"""The delayed renewal equation of one socket under age replacement. T = inf is plain renewal.

A cycle ends in a failure, with the law F cut off at T, or on plan at T, with the chance p. So
G_k(s), the chance that k cycles from new have ended by time s, obeys

    G_(k+1)(s) = p G_k(s - T) + ∫ G_k(s - v) dF(v),   over v < T,

and the sum of the G_k solves the renewal equation. G_k has one jump, of p^k at kT, where every
cycle ended on plan. That jump is kept as a formula. Only the continuous rest, C_k, is tabulated: as
a polynomial on each of some panels, on which the recurrence is a product with a sparse matrix.

A unit of age a differs only in its first cycle, which has the law of F given survival to a.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import sparse

from ...checks import HUGE, TINY, Array, SolverError
from ...lifetimes import Lifetime
from ...quadrature import (
    ORDER,
    POINTS,
    TO_COEFFICIENTS,
    cut_up,
    gauss_rule,
    panel_of,
    refine,
    sums_before,
)

MAX_RENEWALS = 1000  # on average, up to the horizon
_MAX_TABLE = 4e7  # numbers in the table of the C_k
_MAX_WORK = 4e7  # cells of quadrature, in building it
_TOLERANCE = 2e-8
_EXTINCT = 30.0  # a rise of the cumulative hazard that no unit outlives
_NODES, _WEIGHTS = (column[:, None] for column in gauss_rule(10))


def whole_periods(t: Any, T: Any) -> tuple[Array, Array]:
    """How many periods T have ended by time t ≥ 0, and how long ago the last did.

    A period that ends at t but for rounding has ended, as 0.1 + 0.1 + 0.1 does at 0.3.
    """
    with np.errstate(invalid="ignore"):
        periods = np.floor(t / T * (1 + 1e-13) + 1e-13)
        since = t - np.where(periods > 0, periods * T, 0.0)
    return periods, np.where((periods > 0) & (since < 1e-13 * t), 0.0, since)


class Outlook(NamedTuple):
    """What is expected up to one time. The last axis runs over the units' ages."""

    planned: Array
    failures: Array
    least: int  # so many replacements are certain
    more: Array  # row k is the chance of more than least + k


class Socket:
    """The replacements in one socket, up to a horizon."""

    def __init__(self, life: Lifetime, T: float, horizon: float, oldest: float = 0.0) -> None:
        self.life, self.T, self._horizon = life, T, horizon
        self._p = float(life.sf(T))
        levels = np.arange(4.0, float(life.cumulative_hazard(min(oldest, T))) + _EXTINCT + 4, 4)
        self._ages = np.unique(np.r_[0.0, life.knots, life.age_at(levels), life.end])
        self._ages = np.append(self._ages[self._ages < T], T)
        self._tolerance = _TOLERANCE * life.cdf(min(T, horizon)) + 10 * life.noise + TINY
        self._knots, self._work = self._first_knots(), 0
        while (rough := self._tabulate()).any():
            lower, width = self._knots[:-1][rough], np.diff(self._knots)[rough]
            self._knots = np.union1d(self._knots, lower + width * np.array([[0.2], [0.6]]))

    def _first_knots(self) -> Array:
        """Panels that fit F, and fit it again after each planned replacement that still shows."""
        life, T, horizon = self.life, self.T, self._horizon
        seeds = np.r_[0.0, life.start, life.corners, life.age_at([0.7, 8, 30])]
        seeds = np.unique(np.minimum(seeds, min(T, horizon)))
        knots = refine(life.cdf, np.union1d(seeds, min(T, horizon)), lambda *_: self._tolerance)[0]
        doubling = life.median() * 2.0 ** np.arange(1, 60 if T > horizon else 1)
        parts = [knots, np.array([horizon]), doubling]
        for m in range(1, int(min(horizon / T, 2 * MAX_RENEWALS)) + 1):
            if (m + 1) * self._p ** (m - 1) * life.cdf(T) > self._tolerance / 10:
                parts.append(m * T + (knots[:-1] if self._p**m > _TOLERANCE else np.zeros(1)))
        knots = np.unique(np.minimum(np.concatenate(parts), horizon))
        knots = knots[np.append(True, np.diff(knots) > 1e-13 * knots[1:])]
        return np.append(knots[:-1], horizon)

    def _basis(self, panel: Any, s: Array) -> Array:
        """The Chebyshev polynomials of each given panel at s, along a new first axis."""
        lower, upper = self._knots[panel], self._knots[panel + 1]
        x = np.clip(2 * (s - lower) / (upper - lower) - 1, -1, 1)
        return np.moveaxis(chebvander(x, ORDER - 1), -1, 0)

    def _matrix(self, row: Any, panel: Any, terms: Array, rows: int) -> Any:
        """The sparse matrix that takes all panels' coefficients to `rows` sums of these terms."""
        columns = panel * ORDER + np.arange(ORDER)[:, None]
        places = (np.broadcast_to(row, columns.shape).ravel(), columns.ravel())
        return sparse.csr_array((terms.ravel(), places), (rows, (len(self._knots) - 1) * ORDER))

    def _after_failure(self, t: Array, age: Array) -> Any:
        """The matrix of g -> E[g(t - U); U ≤ t], where a unit of this age fails at U before T.

        The range is cut into cells at the knots of both factors, and each cell has its exact mass.
        """
        life, knots, blocks = self.life, self._knots, []
        for i in np.array_split(np.arange(len(t)), len(t) // 256 + 1):
            start, clock = age[i, None], (t + age)[i, None]  # failure at age v leaves clock - v
            spent = life.cumulative_hazard(age[i])
            last = np.searchsorted(life.cumulative_hazard(self._ages), spent + _EXTINCT)
            stop = np.minimum(self._ages[np.minimum(last, len(self._ages) - 1), None], clock)
            first, final = panel_of(knots, clock - stop), panel_of(knots, t[i, None])
            breaks = knots[np.minimum(first + np.arange(1, (final - first).max() + 1), final)]
            ages = self._ages[(self._ages > start.min()) & (self._ages < stop.max())]
            cuts = np.hstack([start, stop, clock - breaks, np.tile(ages, (len(i), 1))])
            row, left, right = cut_up(cuts, start, stop)
            v = left + (right - left) * _NODES
            before, after = life.cumulative_hazard(np.array([left, right]))
            with np.errstate(invalid="ignore"):
                mass = np.nan_to_num(np.exp(spent[row] - before) * -np.expm1(before - after))
                density = life.hazard(v) * np.exp(before - life.cumulative_hazard(v))
            weights = np.clip(np.nan_to_num(density), TINY, HUGE) * _WEIGHTS
            weights *= mass / weights.sum(axis=0)
            s = clock[row, 0] - v
            panel = panel_of(knots, s[len(_NODES) // 2])
            terms = np.einsum("knc,nc->kc", self._basis(panel, s), weights)
            blocks.append(self._matrix(row, panel, terms, len(i)))
            self._work += 10 * len(row)
        return sparse.vstack(blocks, format="csr")

    def _tabulate(self) -> Any:
        """Fill the table on today's panels, and say which of them are too wide.

        Its columns are the mean number of failures from new, the continuous part of the mean
        number of planned replacements, and then C_0 = 0, C_1, C_2, ...
        """
        life, T, p, knots = self.life, self.T, self._p, self._knots
        s = (knots[:-1, None] + np.diff(knots)[:, None] * POINTS).ravel()
        failing = self._after_failure(s, np.zeros(len(s)))
        (late,) = np.nonzero(s > T)
        middle = np.repeat(knots[:-1] + np.diff(knots) * POINTS[ORDER // 2], ORDER)[late]
        panel = panel_of(knots, (s[late] - T) * (1 - 1e-15) + 1e-15 * (middle - T))
        lasting = self._matrix(late, panel, p * self._basis(panel, s[late] - T), len(s))
        periods, since = whole_periods(s, T)
        failed_since, failed = life.cdf(since), life.cdf(T)

        def coefficients(values: Array) -> Array:
            return (values.reshape(-1, ORDER) @ TO_COEFFICIENTS).ravel()

        table = [np.zeros(len(s)) for _ in range(3)]
        for k in range(10**6):
            from_jump = p**k * np.where(periods == k, failed_since, failed * (periods > k))
            failure, plan = failing @ table[-1] + from_jump, lasting @ table[-1]
            table[0] += failure
            table[1] += plan
            table.append(coefficients(failure + plan))
            jump_to_come = k < periods[-1] and p**k > 1e-20
            if not jump_to_come and failure[-1] + plan[-1] < 1e-5 * self._tolerance:
                break
            if k * len(s) > _MAX_TABLE or self._work > _MAX_WORK:
                raise SolverError(
                    f"The replacements of {life!r} cannot be followed accurately up to time "
                    f"{self._horizon:g}. Use a shorter horizon, or a smoother law."
                )
        table[:2] = map(coefficients, table[:2])
        self._table = np.array(table).T.reshape(len(knots) - 1, ORDER, -1)
        roughness = np.abs(self._table[:, -2:]).sum(axis=1)
        size = np.maximum(np.abs(self._table[:, 0]), 1)
        wide = np.diff(knots) > 1e-11 * knots[1:] + 1e-30 * life.median()
        return wide & (roughness > 2 * self._tolerance * size).any(axis=1)

    def _from_new(self, s: Array, columns: Any) -> Array:
        """Some columns of the table at times s that are in order, with one row a column."""
        panel = panel_of(self._knots, s)
        basis, values = self._basis(panel, s), np.empty((len(columns), len(s)))
        edges = np.flatnonzero(np.diff(panel, prepend=-1, append=-1))
        for i, j in zip(edges[:-1], edges[1:], strict=True):
            values[:, i:j] = self._table[panel[i]][:, columns].T @ basis[:, i:j]
        return values

    def _pieces(self, ends: Array, ages: Array) -> list[list[tuple[slice, Array]]]:
        """For each end, the mean of the table over the time left after a unit's first failure.

        That is smooth in the age, but for a few kinks. So a long run of ages gets the coefficients
        of a polynomial, and is split if that does not fit. A short run gets the values themselves.
        """
        pieces: list[list[tuple[slice, Array]]] = [[] for _ in ends]
        kinks = np.searchsorted(ages, self.T - whole_periods(ends, self.T)[1])
        kinks *= len(ages) > ORDER
        runs = [
            (e, i, j) for e, k in enumerate(kinks) for i, j in [(0, k), (k, len(ages))] if i < j
        ]
        table = self._table.reshape(-1, self._table.shape[-1])
        while runs:
            batch, runs = runs[:500], runs[500:]
            at = [
                ages[i:j] if j - i <= ORDER else ages[i] + (ages[j - 1] - ages[i]) * POINTS
                for _, i, j in batch
            ]
            sizes = [len(a) for a in at]
            t = np.repeat(ends[[e for e, _, _ in batch]], sizes)
            means = np.split(self._after_failure(t, np.concatenate(at)) @ table, np.cumsum(sizes))
            for (e, i, j), values in zip(batch, means, strict=False):
                if j - i > ORDER:
                    values = TO_COEFFICIENTS.T @ values
                    allowed = 4 * self._tolerance * np.maximum(np.abs(values[0]), 1)
                    if np.any(np.abs(values[-2:]).sum(axis=0) > allowed):
                        cut = ages[i] + (ages[j - 1] - ages[i]) * (0.5 if i else 0.2)
                        k = min(max(int(np.searchsorted(ages, cut)), i + 1), j - 1)
                        runs += [(e, i, k), (e, k, j)]
                        continue
                pieces[e].append((slice(i, j), values))
        return pieces

    def _uncertain(self, t: float, wait: float) -> Any:
        """The k for which the (k + 1)-th replacement by time t is neither sure nor impossible.

        The first one comes within the time `wait`.
        """
        k = np.arange(self._table.shape[-1] - 2)
        times = np.array([max(t - wait, 0.0), t])
        jumped = whole_periods(times, self.T)[0][:, None] >= k
        G = self._from_new(times, k + 2).T + self._p**k * jumped
        sure = np.logical_and.accumulate(G[0] > 1 - 1e-9).sum() if t > wait * (1 + 1e-9) else 0
        return k[max(sure - 1, 0) : np.flatnonzero(G[1] > 1e-5 * self._tolerance)[-1] + 1]

    def ahead(self, ends: Array, ages: Array) -> Iterator[Outlook]:
        """What is expected by each end, of units with these distinct ages ≤ T, in order.

        A unit's first cycle ends in a failure or on plan, and a cycle from new follows. So each
        mean is the table averaged over the failure, plus the table from the planned replacement
        on, plus the jumps that the table leaves out.
        """
        life, T, p = self.life, self.T, self._p
        spent = life.cumulative_hazard(ages)
        exposure = np.maximum(life.cumulative_hazard(T) - spent, 0.0)
        lasts, fails = np.exp(-exposure), -np.expm1(-exposure)
        wait = min(T, float(np.max(life.age_at(spent + _EXTINCT) - ages)))
        for t, pieces in zip(ends, self._pieces(ends, ages), strict=True):
            k = self._uncertain(t, wait)
            columns = np.r_[0, 1, k + 2]
            means = np.empty((len(columns), len(ages)))
            for run, values in pieces:
                values = values[:, columns]
                if len(a := ages[run]) > ORDER:
                    values = chebvander(2 * (a - a[0]) / (a[-1] - a[0]) - 1, ORDER - 1) @ values
                means[:, run] = values.T
            on_plan = whole_periods(t + ages, T)[0]  # how many there are, if no unit fails
            if (due := on_plan > 0).any():
                since_due = np.maximum(t - (T - ages[due]), 0.0)
                means[:, due] += lasts[due] * self._from_new(since_due, columns)
            # The jumps: the first cycle ends either way, and every later one ends on plan.
            m, since = whole_periods(t, T)
            partly = -np.expm1(spent - life.cumulative_hazard(np.minimum(ages + since, T)))
            order = np.arange(int(m) + 2)
            all_planned = sums_before(p**order)  # entry j is 1 + p + ... + p^(j-1)
            planned = lasts * all_planned[on_plan.astype(int)] + means[1]
            if m:
                planned += fails * (all_planned[int(m)] - 1) + p**m * partly
            jumps = np.where((k < m)[:, None], fails, (k == m)[:, None] * partly)
            more = means[2:] + (p**k)[:, None] * (jumps + lasts * (k[:, None] < on_plan))
            yield Outlook(planned, means[0] + (fails if m else partly), int(k[0]), more)

    def in_the_long_run(self) -> tuple[Array, Array]:
        """The chances of more than 0, 1, 2, ... replacements within a horizon's length of time.

        The first is for the time just before a replacement, not counting that one, nor one that
        is exactly so long ago. The second is for a time taken at random: the integral of
        G_k - G_(k+1), over the mean length of a cycle.
        """
        k, L = np.arange(self._table.shape[-1] - 2), self._horizon
        periods, since = whole_periods(L, self.T)
        G = self._from_new(np.array([L]), k + 2)[:, 0] + self._p**k * (k < periods + (since > 0))
        halves = np.diff(self._knots)[:, None] / (1 - np.arange(0, ORDER, 2.0) ** 2)
        areas = np.einsum("pc,pck->k", halves, self._table[:, ::2, 2:])
        areas += self._p**k * np.maximum(L - k * min(self.T, 2 * L), 0.0)
        return G[1:], -np.diff(areas) / self.life.restricted_mean(self.T)
