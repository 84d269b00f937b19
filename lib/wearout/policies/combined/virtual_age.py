"""The mean number of failures when each repair multiplies a unit's age by a factor a.

Let U(t, x) be the mean number of failures in a time t of a unit whose age is now x. Then

    dU/dt = dU/dx + h(x) [1 + U(t, a x) - U(t, x)],        U(0, x) = 0,

and we want U(T, 0). On each panel of ages U is taken to be a polynomial (the discontinuous
Galerkin method), which leaves linear differential equations in t. Their transpose moves the law of
the unit's age forward, and is solved by Radau steps; their steady state gives the long-run rate.

The first two failures hold the sharpest corners of the answer, so they are counted by quadrature
instead. The panels and the steps are halved until two successive answers agree.

Inside `_Ages` and `_March`, time is in median lives, and an age x sits at the place log(1 + x).
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import sparse, special
from scipy.sparse.linalg import splu

from ...checks import HUGE, TINY, Array, SolverError
from ...lifetimes import Lifetime
from ...quadrature import Curve, cut_up, gauss_rule, panel_of

#: How closely two successive answers must agree, for the later one to be good to 1e-6.
TOLERANCE = 4e-7
#: So few failures count as none. They bound the error where hardly a unit has failed yet.
NEGLIGIBLE = 1e-15
MAX_PANELS = 1500
#: The most work on one set of panels, in entries of LU factors passed over: a few seconds.
MAX_WORK = 1e9
#: The longest finite time, in median lives.
MAX_HORIZON = 1e12

_TERMS = 10  # of the polynomial on a panel
_OLDEST = 560.0  # the place of an age near the largest float
_NODES, _WEIGHTS = gauss_rule(14)
_SLOPES = legendre.legder(np.eye(_TERMS))


def _radau(stages: int) -> tuple[Array, Array, Array]:
    """A step of p' = B p as a sum of solutions w of (1 - step × pole × B) w = p.

    Returns the poles, the weights that give p at the nodes from those w, and the matrix that takes
    values at the nodes to Chebyshev coefficients. The last node is the step's end.
    """
    nodes = np.append(special.roots_jacobi(stages - 1, 1, 0)[0], 1.0)
    fit = np.linalg.inv(chebyshev.chebvander(nodes, stages - 1))
    poles, vectors = np.linalg.eig(chebyshev.chebval(nodes, chebyshev.chebint(fit, lbnd=-1)).T / 2)
    weights = vectors * np.linalg.solve(vectors, np.ones(stages))
    return poles[poles.imag > 0], 2 * weights[:, poles.imag > 0], fit


_POLES, _MIX, _FIT = _radau(8)


def _basis(knots: Array, panel: Any, place: Array) -> Array:
    z = 2 * (place - knots[panel]) / (knots[panel + 1] - knots[panel]) - 1
    return legendre.legvander(np.clip(z, -1, 1), _TERMS - 1)


class _Ages:
    """The equation on given panels, as U' = (`ageing` + `repair`) U + `failing`.

    U is held as Legendre coefficients on each panel, and `mass` is the constant 1. A row of a
    matrix is the equation times one of those polynomials, integrated over the panel.
    """

    def __init__(self, life: Lifetime, a: float, knots: Array) -> None:
        unit, widths, self.size = life.median(), np.diff(knots), (len(knots) - 1) * _TERMS
        self._scale = (2 * np.arange(_TERMS) + 1) / widths[:, None]
        self.mass = (np.arange(self.size) % _TERMS == 0).astype(float)

        def repaired(place: Array) -> Array:
            after = np.logaddexp(0.0, np.log(a) + np.log(np.expm1(place)))
            return np.minimum(after, knots[-2]) if a > 1 else after

        # Cells on which the ages before and after a repair each stay within one panel.
        cuts = np.log1p(np.append(np.expm1(knots) / a, life.knots / unit))
        cuts = np.union1d(knots, cuts[cuts < knots[-1]])
        cuts = cuts[np.append(np.diff(cuts) > 4e-16 * cuts[1:], True)]
        place = cuts[:-1, None] + np.diff(cuts)[:, None] * _NODES
        weights, landing = np.diff(cuts)[:, None] * _WEIGHTS, repaired(place)
        ages = np.minimum(unit * np.expm1(place), life.end * (1 - 1e-15))
        risks = weights * np.minimum(unit * life.hazard(ages), 1e200)
        # The hazard may be infinite where lives start to end, so that cell gets its exact total.
        first = np.searchsorted(ages[:, 7], life.start)
        exact = life.cumulative_hazard(unit * np.expm1(cuts[first + 1]))
        if 0 < exact < 1:
            risks[first] *= exact / max(risks[first] @ np.exp(place[first]), TINY)

        here, there = panel_of(knots, place[:, 7]), panel_of(knots, landing[:, 7])
        before, after = _basis(knots, here[:, None], place), _basis(knots, there[:, None], landing)
        slopes = before[..., :-1] @ _SLOPES * (2 / widths[here, None, None])
        drift = (weights * np.exp(-place))[..., None] * slopes - risks[..., None] * before
        tests = before.transpose(0, 2, 1)

        # A unit that leaves one panel enters the next. One that leaves the last fails there; or,
        # if a > 1 and all such ages are alike, just goes round that panel again.
        panels, speed = np.arange(len(widths)), np.exp(-knots[1:, None, None])
        leaving = np.ones((_TERMS, _TERMS))
        entering = leaving * (-1.0) ** np.arange(_TERMS)
        last = panel_of(knots, repaired(knots[-1:]))
        forced = speed[-1:] * leaving * _basis(knots, last, repaired(knots[-1:]))
        self.ageing = (
            self._blocks(here, here, tests @ drift)
            - self._blocks(panels, panels, speed * leaving)
            + self._blocks(panels[:-1], panels[1:], speed[:-1] * entering)
        )
        self.repair = self._blocks(here, there, tests @ (risks[..., None] * after))
        if a < 1:
            self.repair += self._blocks(panels[-1:], last, forced)
        else:
            self.ageing += self._blocks(panels[-1:], last, forced)
        self.failing = self.repair @ self.mass

    def _blocks(self, rows: Any, columns: Any, blocks: Array) -> Any:
        k = np.arange(_TERMS)
        i = np.broadcast_to(rows[:, None, None] * _TERMS + k[:, None], blocks.shape).ravel()
        j = np.broadcast_to(columns[:, None, None] * _TERMS + k, blocks.shape).ravel()
        values = (blocks * self._scale[rows, :, None]).ravel()
        return sparse.csr_array((values, (i, j)), shape=(self.size, self.size))

    def steady_rate(self) -> float:
        """Failures per median life, once the law of the age has stopped changing."""
        # One balance follows from the others, and gives way to "one failure per unit time".
        balances = sparse.vstack([self.failing[None], (self.ageing + self.repair).T.tocsr()[1:]])
        law = splu(balances.tocsc()).solve(np.eye(1, self.size)[0])
        return float(1 / (law @ self.mass))


class _March:
    """The mean number of failures after the second, for as long as it is asked for.

    The state is three laws of the age: after no failure, after one, and after more. Each feeds the
    next, so a step solves for them in turn. Steps grow from `first` to `usual`, and no further
    until the `eventful` time is over. Each `level` halves them.
    """

    def __init__(
        self, ages: _Ages, level: int, first: float, usual: float, eventful: float
    ) -> None:
        self._stay, self._move = (
            sparse.kron(sparse.diags_array(_POLES), flow.T, "csc")
            for flow in (ages.ageing, ages.repair)
        )
        self._failing, self._mass = ages.failing, ages.mass
        self._state, self._work = np.zeros((3, ages.size)), 0.0
        self._state[0, :_TERMS] = (-1.0) ** np.arange(_TERMS)
        self._parts, self._usual, self._eventful = 2**level, usual / 2**level, eventful
        self._slack = 1e-6 / 8**level + 1e-9
        self._times, self._count, self._smooth_since = [0.0], 0.0, 0.0
        self._rates: list[Array] = []
        self._use(min(first, usual) / self._parts)

    def _use(self, step: float) -> None:
        staying = sparse.eye_array(self._stay.shape[0], format="csc") - step * self._stay
        alone = splu(staying, permc_spec="NATURAL")
        self._step, self._solvers = step, (alone, alone, splu(staying - step * self._move))
        self._work += 15 * (alone.nnz + self._solvers[2].nnz)

    def _advance(self) -> None:
        parts = np.tile(self._state, len(_POLES)).astype(complex)
        for i, solver in enumerate(self._solvers):
            fed = self._step * (self._move @ parts[i - 1]) if i else 0.0
            parts[i] = solver.solve(parts[i] + fed)
            self._work += solver.nnz
        states = (_MIX @ parts.reshape(3, len(_POLES), -1)).real  # by law, node and term
        states /= (states @ self._mass).sum(axis=0)[:, None]
        rate = _FIT @ (states[2] @ self._failing)
        now, step = self._times[-1] + self._step, self._step
        self._state, self._count = states[:, -1], self._count + step * abs(rate[0])
        self._times.append(now)
        self._rates.append(rate)
        if step * np.abs(rate[-2:]).sum() > self._slack * (1 + self._count):
            self._smooth_since = now
        # Failures can come in waves, so a lull shorter than a life is no reason for longer steps.
        if step < self._usual:
            if now >= 1.99 * self._parts * step:
                self._use(min(3 * step, self._usual))
        elif now > self._eventful and now - self._smooth_since >= max(1.0, 2 * step):
            self._smooth_since = now
            self._use(3 * step)

    def __call__(self, t: Array) -> Array:
        """NaN where the answer would take too many steps."""
        while not self._rates or (self._times[-1] < t.max() and self._work < MAX_WORK):
            self._advance()
        count = Curve(np.array(self._times), np.array(self._rates)).integral()
        return np.where(t <= self._times[-1], count(t), np.nan)


class VirtualAge:
    """The failures of a unit whose age is multiplied by `a` at each. They must be finite in mean.

    `a` is above 0, and is not 1.
    """

    def __init__(self, life: Lifetime, a: float) -> None:
        self._life, self._a, self._median = life, a, float(life.median())
        self._width = min(float(np.diff(life.ppf([0.25, 0.75]))[0]) / self._median, 1.0)
        self._marches: dict[tuple[float, int], _March | None] = {}

    @cached_property
    def oldest(self) -> float:
        """An age that a unit is past for less than about exp(-25) of the time. Maybe inf."""
        life, lowest, place = self._life, np.inf, np.log(self._median)
        if life.end < np.inf or self._a > 1:
            return min(life.end, float(life.age_at(30 / (1 - self._a))) if self._a < 1 else np.inf)
        # In a time dx the age gains dx, and loses (1 - a) x h(x) dx on average.
        step = self._width / 8
        while place < np.log(self._median) + _OLDEST:
            pull = (1 - self._a) * float(life.cumulative_hazard(np.exp(place))) - place
            lowest = min(lowest, pull)
            if pull > lowest + 25:
                return float(np.exp(place))
            place, step = place + step, 1.1 * step
        return np.inf

    @cached_property
    def _corners(self) -> Array:
        """Ages around which U may change fast, whatever t is."""
        life, a = self._life, self._a
        ages = [life.knots]
        if a < 1:
            ages.append(life.start * max(a, 1e-9) ** np.arange(-3.0, 2))
        if life.end < np.inf:
            ages.append(life.end * (1 - (1 - a) * 3.0 ** np.arange(-1, 30)))
        corners = np.unique(np.concatenate(ages))
        return corners[(corners > 0) & (corners < life.end * (1 - 1e-3 * abs(1 - a)))]

    def _equation(self, horizon: float, level: int) -> _Ages | None:
        """The equation for times up to `horizon`, with panels halved `level` times."""
        life, unit, reach = self._life, self._median, np.log1p(2 * horizon)
        # Where the ages must be cut off, each level cuts elsewhere, so that any harm shows.
        top = min(np.log1p(self.oldest / unit), _OLDEST - 20 * level)
        if self._a < 1:
            top = min(top, reach)
        places, most = [0.0], MAX_PANELS * (1 if horizon < np.inf else 4)
        while places[-1] < top:
            if len(places) > most:
                return None
            place = places[-1]
            width = max(min(self._width * max(place / 0.9, 1) ** 3, 2), place - reach)
            places.append(min(place + width / 2**level, top))
            if place > reach:  # only repairs bring a unit here, and only its hazard matters
                limit = life.hazard(np.inf)
                gap = abs(life.hazard(unit * np.expm1(place)) - limit)
                if gap < 1e-9 * max(limit, 1 / (unit * horizon)):
                    break
        # A small panel matters as much as its mass times its width.
        weight = life.cdf(self._corners) * (self._corners - life.start) / unit
        corners = np.log1p(self._corners[(weight == 0) | (weight > 1e-9 / 8**level)] / unit)
        knots = np.union1d(places, corners[corners < places[-1]])
        knots = knots[np.append(np.diff(knots) > 1e-14 * knots[1:], True)]
        return _Ages(life, self._a, knots) if len(knots) <= most else None

    def _march(self, horizon: float, level: int) -> _March | None:
        if (horizon, level) not in self._marches:
            life, unit, ages = self._life, self._median, self._equation(horizon, level)
            first = max(float(life.age_at(0.01)) / unit, 1e-30)
            eventful = max(3.0, life.end / unit if life.end < 30 * unit else 0.0)
            march = _March(ages, level, first, self._width, eventful) if ages else None
            self._marches[horizon, level] = march
        return self._marches[horizon, level]

    def _second(self, T: Array) -> Any:
        """The chance of a second failure by T: an integral over the time y of the first."""
        life, a = self._life, self._a
        marks, t = np.r_[0.0, self._corners, life.knots[-1]], T[:, None]
        fixed = np.broadcast_to(np.append(marks, marks / a), (len(T), 2 * len(marks)))
        cuts = np.hstack([fixed, (t - marks) / (1 - a), t - marks if a > 1 else t])
        row, left, right = cut_up(cuts, life.start, np.minimum(t, marks[-1]))
        y = left[:, None] + (right - left)[:, None] * _NODES
        weights = np.clip(life.pdf(y), TINY, HUGE) * _WEIGHTS
        again = -np.expm1(-life._gain(a * y, np.maximum(t[row] - y, 0.0)))
        means = (weights * again).sum(axis=1) / weights.sum(axis=1)
        return np.bincount(row, means * (life.cdf(right) - life.cdf(left)), len(T))

    def _refuse(self, when: str, instead: str) -> SolverError:
        return SolverError(
            f"The failures of {self._life!r} with age_factor={self._a:g} cannot be counted to six "
            f"digits {when}. Try {instead}, a smoother law, or an age_factor further from 1."
        )

    def _later(self, T: Array, early: Array, horizon: float, tolerance: float) -> Array:
        """The failures after the second, given the `early` ones."""
        # Two levels may cross by chance at one time, but hardly at its neighbours as well.
        t = T[:, None] / self._median * [1, 0.997, 0.99]
        later, pending, last = np.empty(len(T)), np.arange(len(T)), np.full(t.shape, np.nan)
        for level in range(8):
            march = self._march(horizon, level)
            if march is None:
                break
            counts = march(t[pending])
            later[pending] = np.maximum(counts[:, 0], 0.0)
            allowed = tolerance * (early + later)[pending] + NEGLIGIBLE
            done = np.abs(counts - last).max(axis=1) <= allowed
            pending, last = pending[~done], counts[~done]
            if not pending.size:
                return later
            if np.isnan(last).any():
                break
        raise self._refuse(f"at T = {T[pending[0]]:g}", "simulate(), a shorter T")

    def count(self, T: Array, tolerance: float = TOLERANCE) -> Array:
        """The mean number of failures by each finite time of a flat array."""
        if T.max(initial=0.0) > MAX_HORIZON * self._median:
            raise SolverError(
                f"Imperfect repairs are followed for {MAX_HORIZON:g} median lives at most, and "
                f"T = {T.max():g} was needed. Use T=inf for the long run."
            )
        with np.errstate(all="ignore"):
            failed = self._life.cdf(T)
            counts = failed.copy()
            for i in range(0, len(T), 128):
                counts[i : i + 128] += self._second(T[i : i + 128])
            # If repairs add no age, each further failure has a chance of F(T) at most.
            rest = (counts - failed) * failed / (1 - failed) if self._a < 1 else failed
            needed = ~(rest <= 1e-9 * failed) & (failed > 1e-6 * NEGLIGIBLE)
            horizons = 1e3 ** np.maximum(np.ceil(np.log10(T / self._median) / 3), 1)
            horizons[2 * horizons * self._median > self.oldest] = MAX_HORIZON
            for horizon in np.unique(horizons[needed]):
                i = needed & (horizons == horizon)
                counts[i] += self._later(T[i], counts[i], horizon, tolerance)
        return counts

    @cached_property
    def rate(self) -> float:
        """The long-run number of failures per unit time."""
        life, a = self._life, self._a
        if a > 1:
            return float(life.hazard(np.inf))
        if self.oldest == np.inf:
            age = self._median * np.exp(_OLDEST)
            if (1 - a) * age * life.hazard(age) <= 1 + 1e-9:
                return 0.0  # repairs do not hold the age back, and the gaps have no mean
        last = np.nan
        with np.errstate(all="ignore"):
            for level in range(8):
                ages = self._equation(np.inf, level)
                if ages is None:
                    break
                rate = ages.steady_rate() / self._median
                if abs(rate - last) <= TOLERANCE * rate:
                    return rate
                last = rate
        raise self._refuse("in the long run", "cost() or simulate() at a finite T")
