"""The chance g_j that the damage of j shocks adds up to no more than a threshold.

The first j shocks and the next k must each stay within the threshold if all j + k do. So
g_(j+k) <= g_j g_k, and the terms from g_j on are at most a share g_j of the whole series' sum.
That bound tells a caller where to stop.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, count, islice, repeat
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from ... import checks
from ...checks import TINY, Array, SolverError
from ...lifetimes import Lifetime, discrete_law, is_discrete, one_law
from ...lifetimes.discrete import listed_values
from ...quadrature import TO_COEFFICIENTS, Curve, refine
from ...solver.convolution import convolve, corners
from ...solver.lattice import cell_means, is_rough, is_steep, series
from .sums import gamma_form

#: The most values that a discrete total may take at or below the threshold.
MAX_VALUES = 20_000
#: So that three shocks of 0.1 are within a threshold of 0.3, whatever floats make of them.
_ROOM = 1 + 1e-12


def damage_law(damage: Any, name: str) -> Any:
    """A fixed amount as a float, a continuous law as a Lifetime, or a discrete SciPy law."""
    if isinstance(damage, Real):
        return checks.non_negative(damage, name)
    return discrete_law(damage, name) if is_discrete(damage) else one_law(damage, name)


def draw(damage: Any, size: int, rng: np.random.Generator) -> Array:
    """The damage done by so many shocks."""
    if isinstance(damage, float):
        return np.full(size, damage)
    if hasattr(damage, "dist") and damage.support()[0] % 1:  # rvs would cut off the fractions
        return damage.ppf(rng.uniform(TINY, 1, size))
    if hasattr(damage, "rvs"):
        return damage.rvs(size=size, random_state=rng)
    return damage.sample(size, rng=rng)


def is_broken(total: Array, threshold: float) -> Any:
    """Whether a unit with this much damage has failed."""
    return total > threshold * _ROOM


def _atoms(damage: Any, threshold: float) -> tuple[Array, Array]:
    """The values of a discrete damage that a new unit survives, and their chances."""
    if isinstance(damage, float):
        values, masses = np.array([damage]), np.ones(1)
    elif listed := listed_values(damage):
        values, masses = listed
    else:
        least, most = damage.support()
        steps = np.floor(min(most, threshold * _ROOM) - least + 1e-9) + 1
        values = least + np.arange(min(steps, MAX_VALUES + 1.0))
        # A shifted law's pmf is 0 at a value that is off by a rounding error. Its cdf is safe.
        masses = (
            damage.pmf(values) if least % 1 == 0 else np.diff(damage.cdf(values + 0.5), prepend=0)
        )
        if len(values) > MAX_VALUES and masses[-1] + (1 - masses.sum()) > 1e-12:
            raise _too_many_values()
    keep = ~is_broken(values, threshold) & (masses > 0)
    return values[keep].astype(float), masses[keep]


def _too_many_values() -> SolverError:
    return SolverError(
        f"The total damage can take more than {MAX_VALUES:,} values below the threshold. "
        "Count damage in larger whole units, or give it a continuous law."
    )


def typical_shocks(damage: Any, threshold: float) -> float:
    """Roughly how many shocks break a unit; inf if none ever does."""
    if threshold == np.inf:
        return np.inf
    if isinstance(damage, Lifetime):
        return threshold / float(damage.restricted_mean(threshold)) if threshold else 1.0
    values, masses = _atoms(damage, threshold)
    share = values @ masses / threshold if threshold else 0.0
    used = float(share + max(1 - masses.sum(), 0.0))
    return 1 / used if used else np.inf


def _discrete(values: Array, masses: Array, threshold: float) -> Iterator[float]:
    """By carrying the chance of each total that a unit survives from one shock to the next.

    Values a whole number apart need only a convolution. Others are added in all pairs, and totals
    that are equal but for rounding are merged.
    """
    if not values.size:
        yield from repeat(0.0)
    steps = values - values[0]
    if np.all(steps % 1 == 0) and steps[-1] <= MAX_VALUES:
        one, chances = np.bincount(steps.astype(int), masses), np.ones(1)
        for j in count(1):
            chances = np.convolve(chances, one)
            chances = chances[~is_broken(j * values[0] + np.arange(len(chances)), threshold)]
            if len(chances) > MAX_VALUES:
                raise _too_many_values()
            yield float(chances.sum())
    totals, chances = np.zeros(1), np.ones(1)
    while True:
        if len(totals) > MAX_VALUES or len(totals) * len(values) > 50 * MAX_VALUES:
            raise _too_many_values()
        totals, chances = np.add.outer(totals, values).ravel(), np.outer(chances, masses).ravel()
        order = np.argsort(totals)[: np.count_nonzero(~is_broken(totals, threshold))]
        totals, chances = totals[order], chances[order]
        new = np.diff(totals, prepend=-np.inf) > 1e-13 * threshold
        totals, chances = totals[new], np.bincount(np.cumsum(new) - 1, chances).astype(float)
        yield float(chances.sum())


def _continuous(law: Lifetime, threshold: float) -> Iterator[float]:
    """By convolution. Small chances keep their digits, since long waits may multiply them."""
    cdf: Any = law.cdf
    seeds, chance = law.knots, 1.0
    for j in count(1):  # `cdf` is that of the total of j shocks
        floor = 1e-17 * chance + TINY  # the rounding noise that the last curve hands on
        chance = float(cdf(np.array(threshold)))
        yield chance

        def allowed(lower: Array, upper: Array, values: Array, floor: float = floor) -> Array:
            size = np.abs(values).max(axis=1)
            return np.minimum(1e-8 * size, 1e-12 + 10 * law.noise) + floor

        seeds = np.r_[0.0, threshold, j * law.start, seeds, corners(law, j) if j < 12 else []]
        knots, values = refine(cdf, np.unique(seeds[seeds <= threshold]), allowed)
        curve = Curve(knots, values @ TO_COEFFICIENTS)
        rises = np.searchsorted(np.maximum.accumulate(values[:, -1]), [floor, 0.5, 1 - 1e-12])
        seeds = knots[rises] + law.median()

        def cdf(z: Array, curve: Curve = curve) -> Array:  # noqa: F811
            return convolve(curve, law, z)


def _on_lattice(law: Lifetime, threshold: float, steps: int) -> Iterator[float]:
    """For a law with many corners. The error falls with the square of the number of steps."""
    edges = np.linspace(0, threshold * steps / (steps - 0.5), steps + 1)
    F = cell_means(law.cdf, edges, law.knots)
    f = np.diff(F, prepend=0.0)
    while True:
        yield F[-1]
        F = series(np.multiply, F, f)


def surviving(damage: Any, threshold: float) -> Iterator[float]:
    """g_1, g_2, ... for a finite threshold, until one is 0."""
    chances: Iterator[float]
    if form := gamma_form(damage):
        chances = (float(special.gammainc(j * form[0], threshold / form[1])) for j in count(1))
    elif isinstance(damage, Lifetime) and (is_rough(damage) or is_steep(damage)):
        pairs = zip(*(_on_lattice(damage, threshold, n) for n in (2**13, 2**14)), strict=True)
        later = (fine + (fine - coarse) / 3 for coarse, fine in pairs)
        exact = 1 if is_rough(damage) else 4  # these sums have corners that a lattice would blur
        chances = chain(islice(_continuous(damage, threshold), exact), islice(later, exact, None))
    elif isinstance(damage, Lifetime):
        chances = _continuous(damage, threshold)
    else:
        chances = _discrete(*_atoms(damage, threshold), threshold)
    least, last = damage.start if isinstance(damage, Lifetime) else 0.0, 1.0
    for j, chance in enumerate(chances, 1):
        last = 0.0 if j * least > threshold else min(max(chance, 0.0), last)
        yield last
        if last == 0:
            return
