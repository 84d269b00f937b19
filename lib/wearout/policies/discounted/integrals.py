"""The integrals of exp(-α t) F(t) and exp(-α t) (1 - F(t)), for one law or for a family.

In a family, each asset's ages are cut into panels, at a few quantiles and multiples of 1 / α.
Gauss's rule is applied to each in log age, where a power of t is no singularity, and a panel on
which the integrand is too far from a polynomial is halved. The sums up to each panel are kept, so
that an integral up to any T takes one more rule.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ...checks import TINY, Array, SolverError
from ...lifetimes import Lifetime
from ...lifetimes.arrays import Family
from ...quadrature import RunningIntegral, gauss_rule

_NODES, _WEIGHTS = gauss_rule(14)
#: Takes values at the nodes to their integral, and to their two last Legendre coefficients.
_RULES = np.column_stack(
    [_WEIGHTS, np.linalg.inv(legendre.legvander(2 * _NODES - 1, 13)).T[:, -2:]]
)
_LEVELS = np.array([1e-9, 1e-3, 0.5, 5, 40, 500])  # of H; nothing counts past the last
_DECAYS = np.array([1e-6, 1, 40, 750])  # of α t; likewise
#: Values of α t between which the discount factor is a tame function.
_STEPS = np.r_[np.geomspace(1e-4, 1, 5), 4, 10, 20, np.arange(40, 701, 30)]


def integrals_of_one(life: Lifetime, alpha: float) -> Callable[[Array], tuple[Array, ...]]:
    """What `DiscountedIntegrals` is to a family, for one law of any kind."""
    knots = np.append(life.ladder[life.ladder < _STEPS[-1] / alpha], _STEPS / alpha)
    failed = RunningIntegral(lambda t: np.exp(-alpha * t) * life.cdf(t), knots, noise=life.noise)
    knots = knots[knots <= life.ladder[-1]]
    alive = RunningIntegral(lambda t: np.exp(-alpha * t) * life.sf(t), knots)
    return lambda T: (failed(T), alive(T), T)


class DiscountedIntegrals:
    """Call it with T for both integrals from 0 to T, and for T itself cut to where they end."""

    def __init__(self, life: Family, alpha: Any) -> None:
        shape = np.broadcast_shapes(life.batch, np.shape(alpha))
        everyone = np.ones(shape, dtype=bool)
        self._life, self._alpha = life.select(shape, everyone), (alpha * everyone).ravel()
        n = everyone.size
        self._rows = np.arange(n).reshape(shape)
        ages = np.broadcast_to(self._life.age_at(_LEVELS[:, None]), (len(_LEVELS), n))
        decays = _DECAYS[:, None] / self._alpha
        self._end = np.minimum(ages[-1], decays[-1])
        knots = np.sort(np.clip(np.vstack([ages, decays]), TINY, self._end), axis=0)
        self._knots, self._sums = self._refine(np.vstack([np.zeros(n), knots]))

    def _gauss(self, rows: Any, lower: Array, upper: Array, rules: int = 1) -> Array:
        """So many of `_RULES`, on both integrands, for each panel. From 0 the rule is in age."""
        life, alpha = self._life.select(self._alpha.shape, rows), self._alpha[rows]
        first, sums = lower == 0, np.zeros((rules, 2, len(rows)))
        span = np.log(upper / np.where(first, upper, lower))
        for x, weights in zip(_NODES, _RULES[:, :rules], strict=True):
            t = np.where(first, upper * x, lower * np.exp(span * x))
            H, discount = life.cumulative_hazard(t), np.exp(-alpha * t)
            values = np.array([-np.expm1(-H), np.exp(-H)]) * discount
            sums += weights[:, None, None] * (values * np.where(first, upper, span * t))
        return sums

    def _refine(self, seeds: Array) -> tuple[Array, Array]:
        """The starts of each asset's panels, padded with inf, and the integrals up to them."""
        seed, rows = np.nonzero(seeds[1:] > seeds[:-1])
        lower, upper = seeds[seed, rows], seeds[seed + 1, rows]
        sizes, floor, kept = np.zeros((2, *seeds.shape)), TINY * (1 + self._end), []
        for _ in range(30):
            areas, *last = self._gauss(rows, lower, upper, 3)
            # An error is judged against the largest area yet seen, up to the end of its seed panel.
            for size, area in zip(sizes, areas, strict=True):
                np.maximum.at(size, (seed, rows), area)
            sizes = np.maximum.accumulate(sizes, axis=1)
            # Gauss's rule has twice the degree of the polynomial, and so the square of its error.
            error = areas * (np.abs(last).sum(axis=0) / (areas + TINY)) ** 2
            done = (error <= 1e-8 * sizes[:, seed, rows] + floor[rows]).all(axis=0) | (lower == 0)
            kept.append((rows[done], lower[done], areas[:, done]))
            seed, rows, lower, upper = seed[~done], rows[~done], lower[~done], upper[~done]
            if not 0 < rows.size <= 100 * seeds.size:
                break
            middle = np.sqrt(lower) * np.sqrt(upper)
            seed, rows = np.tile(seed, 2), np.tile(rows, 2)
            lower, upper = np.append(lower, middle), np.append(middle, upper)
        if rows.size:
            law = self._life.item((rows[0],))
            raise SolverError(f"The law {law!r} is too extreme to compute with. Check its units.")
        rows, lower, areas = (np.concatenate(part, axis=-1) for part in zip(*kept, strict=True))
        order = np.lexsort([lower, rows])
        rows = rows[order]
        place = np.arange(rows.size) - np.searchsorted(rows, rows)
        knots = np.full((place.max(initial=0) + 1, seeds.shape[1]), np.inf)
        sums = np.zeros((2, len(knots) + 1, seeds.shape[1]))
        knots[place, rows], sums[:, place + 1, rows] = lower[order], areas[:, order]
        return knots, sums.cumsum(axis=1)

    def select(self, shape: tuple[int, ...], index: Any) -> DiscountedIntegrals:
        """The integrals of the assets at `index`, in a fleet of this shape."""
        part = copy(self)
        part._rows = np.broadcast_to(self._rows, shape)[index]
        return part

    def __call__(self, T: Array) -> tuple[Array, Array, Array]:
        rows, T = np.broadcast_arrays(self._rows, T)
        sums, inside = self._sums[:, -1, rows].copy(), self._end[rows] > T
        if inside.any():
            some, upper = rows[inside], T[inside]
            place = sum(knots[some] < upper for knots in self._knots[1:]) + 0 * some
            rest = self._gauss(some, self._knots[place, some], upper)[0]
            sums[:, inside] = self._sums[:, place, some] + rest
        return sums[0], sums[1], np.minimum(T, self._end[rows])
