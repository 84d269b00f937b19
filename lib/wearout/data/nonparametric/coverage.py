"""How often the intervals hold the true cost: Step 5 of Cléroux, Section 3.2, and his Table 2."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ... import checks
from ...checks import Array, Seed, SolverError
from ...lifetimes import Law, Lifetime, one_law
from ...policies.age import AgeReplacement
from ..records import Records
from .bootstrap import METHODS, RESAMPLES, Sample, check_resamples, draw, interval_ends
from .many_samples import solve_all
from .staircase import READINGS, Solution, complete

MAX_UNITS = 5000
MAX_REPETITIONS = 1_000_000
MAX_DRAWS = 10**10  # units × resamples × repetitions
_BLOCK = 25

#: The solutions of some samples, and for each a row of v and a row of standard errors.
Bootstraps = tuple[Solution, Array, Array]


@dataclass(frozen=True, repr=False)
class Coverage:
    """How one kind of interval fared in `interval_coverage`. The four shares add up to 1.

    Attributes
    ----------
    share : float
        The share of repetitions in which the interval held the true cost.
    below, above : float
        The shares in which the true cost was below it, and above it.
    undefined : float
        The share in which the method gave no interval.
    width : float
        The median width of the intervals given, as a share of the true cost.
    repetitions : int
        The number of samples.

    Examples
    --------
    >>> import wearout as wo
    >>> wo.Coverage(0.9, 0.04, 0.06, 0.0, 0.5, 400)
    Held the true cost in 90.0% ± 1.5% of 400 samples; it was below in 4.0% and above in 6.0%.
    """

    share: float
    below: float
    above: float
    undefined: float
    width: float
    repetitions: int

    @property
    def standard_error(self) -> float:
        """The Monte Carlo error of `share`."""
        return (self.share * (1 - self.share) / self.repetitions) ** 0.5

    def __repr__(self) -> str:
        return (
            f"Held the true cost in {self.share:.1%} ± {self.standard_error:.1%} of "
            f"{self.repetitions:,} samples; it was below in {self.below:.1%} and above in "
            f"{self.above:.1%}."
        ) + (f" In {self.undefined:.1%} there was no interval." if self.undefined else "")


def interval_coverage(
    life: Law,
    planned_cost: float,
    failure_cost: float,
    *,
    records: int | Callable[[np.random.Generator], Records] = 50,
    reading: str = "linear",
    level: float = 0.90,
    resamples: int = RESAMPLES,
    repetitions: int = 1000,
    rng: Seed = None,
    workers: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> dict[str, Coverage]:
    """Measure how often `EmpiricalAgeReplacement.interval` holds the true cost, under a known law.

    Each repetition draws records, estimates the best age and its intervals from them alone, and
    compares those with the cost of that age under `life` (Cléroux, Section 3.2, Step 5).

    For speed, up to 25 samples of complete lives share the random numbers behind their resamples,
    with at least 40 resamples to a sample. Each interval is still an ordinary bootstrap, so the
    coverage has no bias, and at level 0.90 its Monte Carlo error grows by under 2 parts in 100.

    Parameters
    ----------
    life : law
        The true law.
    planned_cost, failure_cost, reading, level, resamples
        As for `EmpiricalAgeReplacement` and its `interval`.
    records : int or callable
        The number of complete lives in a sample, at most 5,000. Or a function that takes a NumPy
        generator and returns `Records` of units from `life`, perhaps censored or entered late.
    repetitions : int
        The number of samples. Units × resamples × repetitions may be at most 10 billion.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. The same seed gives the same result with any number of `workers`.
    workers : int, optional
        The number of threads. By default 2, if there are so many cores.
    progress : callable, optional
        Called after each block of repetitions, with the number in that block.

    Returns
    -------
    dict
        A `Coverage` for each of "bootstrap-t", "pivotal" and "normal", on the same samples.

    Examples
    --------
    >>> import wearout as wo
    >>> life = wo.weibull(mean=9080, sd=3027)
    >>> found = wo.interval_coverage(life, 100, 1100, repetitions=200, rng=0)["bootstrap-t"]
    >>> abs(found.share - 0.90) < 3 * found.standard_error
    True
    """
    life, level = one_law(life, "life"), checks.level(level, "level")
    costs = (
        checks.positive(planned_cost, "planned_cost"),
        checks.positive(failure_cost, "failure_cost"),
    )
    reading = checks.one_of(reading, "reading", READINGS)
    repetitions = checks.count(repetitions, "repetitions", 1, MAX_REPETITIONS)
    workers = min(os.cpu_count() or 1, 2) if workers is None else workers
    workers = checks.count(workers, "workers", 1, 64)
    rng = checks.generator(rng, "rng")
    units = _made(records, rng).units if callable(records) else records
    units = checks.count(units, "records", 2, MAX_UNITS)
    resamples = check_resamples(resamples, level, units)
    if units * resamples * repetitions > MAX_DRAWS:
        raise ValueError(
            f"repetitions={repetitions:,} is too many for {resamples:,} resamples of {units:,} "
            f"units. Ask for at most {MAX_DRAWS // (units * resamples):,}."
        )

    def block(samples: int, seed: int) -> tuple[Array, Array]:
        rng = np.random.default_rng(seed)
        if callable(records):
            made = [Sample(_made(records, rng), reading) for _ in range(samples)]
            own, v, errors = _one_by_one(made, costs, resamples, rng)
        else:
            lives = _lives(life, samples, units, rng)
            own, v, errors = _together(lives, draw(resamples, units, rng), reading, costs)
        ends = [interval_ends(name, level, own, v, errors) for name in METHODS]
        return own.T, np.stack(ends, axis=1)

    size = min(max(resamples // 40, 1), _BLOCK)
    sizes = [min(size, repetitions - start) for start in range(0, repetitions, size)]
    done = []
    pool = ThreadPoolExecutor(workers)
    try:
        for result in pool.map(block, sizes, rng.integers(2**63, size=len(sizes)).tolist()):
            done.append(result)
            if progress:
                progress(len(result[0]))
    finally:
        pool.shutdown(cancel_futures=True)  # so that an interrupt need not wait for the rest
    T, ends = (np.concatenate(parts) for parts in zip(*done, strict=True))
    true = np.asarray(AgeReplacement(life, *costs).cost(T))
    return {name: _tally(true, *ends[:, i].T) for i, name in enumerate(METHODS)}


def _made(make: Callable[[np.random.Generator], Records], rng: np.random.Generator) -> Records:
    records = make(rng)
    if not isinstance(records, Records):
        raise ValueError(f"records must return Records; it returned {records!r:.80}.")
    return records


def _lives(life: Lifetime, samples: int, units: int, rng: np.random.Generator) -> Array:
    lives = np.sort(life.rvs((samples, units), rng), axis=1)
    if not (np.isfinite(lives).all() and (np.diff(lives, prepend=0) > 0).all()):
        raise SolverError(
            f"Lives drawn from {life!r} cannot be told from 0, from infinity or from each other. "
            "Try a less extreme law."
        )
    return lives


def _one_by_one(
    samples: list[Sample], costs: tuple[float, float], resamples: int, rng: np.random.Generator
) -> Bootstraps:
    own = np.concatenate([sample.stairs.solve(*costs) for sample in samples], axis=1)
    v, errors = np.stack([sample.bootstrap(*costs, resamples, rng) for sample in samples], axis=1)
    return Solution(*own), v, errors


def _together(lives: Array, places: Array, reading: str, costs: tuple[float, float]) -> Bootstraps:
    stairs = complete(lives, reading)
    T, claimed, errors = solve_all(lives, places, reading, *costs)
    true = [stairs.cost(ages, *costs, row=row) for row, ages in enumerate(T)]
    return stairs.solve(*costs), claimed - true, errors


def _tally(true: Array, low: Array, high: Array) -> Coverage:
    given = ~np.isnan(low)
    outcomes = (low <= true) & (true <= high), true < low, true > high, ~given
    share, below, above, undefined = (float(np.mean(outcome)) for outcome in outcomes)
    with np.errstate(divide="ignore"):  # "never" costs 0 under a law with no mean
        width = float(np.median(((high - low) / true)[given])) if given.any() else np.inf
    return Coverage(share, below, above, undefined, width, len(true))
