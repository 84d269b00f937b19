"""Policies that end a cycle at time T or at its N-th failure. Nakagawa, models 1 and 3."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import count
from typing import Any

import numpy as np
from scipy import special

from .. import checks
from ..checks import Array, SolverError, plain
from ..convolution import Kernel, convolve, sums
from ..lifetimes import Lifetime
from ..lifetimes.scipy_laws import one_law
from ..optimize import Optimum, figure, first_best, minimize, scan_ages
from ..quadrature import Curve, RunningIntegral
from ..renewal import Renewal
from ..simulate import (
    CYCLES,
    Estimate,
    afford,
    finite_mean,
    prepare,
    rate_estimate,
    renewals_within,
)
from .age import AgeReplacement
from .base import NEVER, Policy, charge
from .block import BlockReplacement, scan_periods
from .periodic import PeriodicReplacement
from .switching import mean_service

#: The most new units that a cycle of `BlockWithFailureLimit` may be expected to hold.
MAX_UNITS = 200
#: The greatest finite N of `PeriodicWithFailureLimit`. A limit N saves a share 1 / N at most.
MAX_REPAIRS = 10**10

#: A decision (T, N), and its cost.
Option = tuple[tuple[float, float], float]


class _FailureLimit(Policy):
    """What the two policies share. N = 1 is age replacement in both."""

    life: Lifetime
    planned_cost: float
    failure_cost: float

    def _decision(self, T: Any, N: Any) -> list[Array]:
        return checks.broadcast(T=checks.intervals(T, "T"), N=checks.whole_numbers(N, "N", 1))

    def _one_decision(self, T: Any, N: Any) -> tuple[float, float]:
        T, N = self._decision(T, N)
        return checks.single(T, "T"), checks.single(N, "N")

    def _age(self) -> AgeReplacement:
        return AgeReplacement(self.life, self.planned_cost, self.failure_cost)

    def _unlimited(self) -> BlockReplacement | PeriodicReplacement:
        """The basic policy that N = inf is."""
        raise NotImplementedError

    def _rates(self, T: Array, N: int) -> Array:
        """The cost at each T of a flat array, for one N with 1 < N < inf."""
        raise NotImplementedError

    def _cost(self, T: Any, N: Any) -> Any:
        T, N = self._decision(T, N)
        rates = np.empty(T.shape)
        for n in np.unique(N):
            if n in (1, np.inf):
                rates[N == n] = (self._age() if n == 1 else self._unlimited()).cost(T[N == n])
            else:
                with np.errstate(over="ignore"):
                    rates[N == n] = self._rates(T[N == n], int(n))
        return plain(rates)

    def _option(self, T: float, N: float) -> Option:
        return (T, N), self.cost(T, N)

    def _edges(self) -> list[Option]:
        """The best of the basic policies, simplest first."""
        options = [self._option(np.inf, 1), self._option(np.inf, np.inf)]
        if min(cost for _, cost in options) > 0:
            options.append(self._option(self._age().optimum().decision["T"], 1))
            options.append(self._option(self._unlimited().optimum().decision["T"], np.inf))
        return options

    def _choose(self, options: list[Option], remedy: str) -> Optimum:
        """The first of the options that is as cheap as any. `remedy` is what a failure gets."""
        T, N = first_best(options)[0]
        never = min(cost for (period, _), cost in options if period == np.inf)
        if N == np.inf:
            advice = NEVER if T == np.inf else f"Replace every {figure(T)}."
        elif N == 1 and T < np.inf:
            advice = f"Replace at age {figure(T)}, or at failure if that comes first."
        elif T == np.inf:
            which = f"failure number {N:,}" if N > 1 else "every failure"
            advice = f"{NEVER} Start a new cycle at {which}."
        else:
            advice = (
                f"Start a new cycle at time {figure(T)}, or at failure number {N:,} if that "
                "comes first."
            )
        if N > 1:
            advice += f" At each {'earlier ' if N < np.inf else ''}failure, {remedy}."
        return self._result({"T": T, "N": N}, never, advice)


class _Sums:
    """F^(j), the law of the j-th failure, for j = 1, 2, ... up to a horizon; each computed once."""

    def __init__(self, life: Lifetime, horizon: float) -> None:
        self._horizon, self._tolerance = horizon, 1e-12 * life.cdf(horizon) + 10 * life.noise
        self._coming = sums(life, horizon, self._tolerance)
        self._curves = [next(self._coming)]

    def first(self, N: int) -> list[Curve]:
        """The first N, or fewer if the later failures cannot come by the horizon."""
        while len(self._curves) < N and self._curves[-1](self._horizon) > self._tolerance:
            curve = next(self._coming, None)
            if curve is None:  # an earlier request was interrupted
                _sums.cache_clear()
                raise SolverError("The law of a sum of lives could not be found. Try a smaller N.")
            self._curves.append(curve)
        return self._curves[:N]


_sums = lru_cache(maxsize=64)(_Sums)


@lru_cache(maxsize=32)
def _horizons(life: Lifetime) -> Array:
    """Each T is served by the next of these, so a small chance of failure keeps its digits."""
    with np.errstate(over="ignore"):
        later = life.median() * 4.0 ** np.arange(0.5, 500)
    return np.r_[life.age_at([1e-6, 1e-4, 1e-2]), np.minimum(later, 1e300)]


@dataclass(frozen=True, eq=False)
class BlockWithFailureLimit(_FailureLimit):
    """End the cycle at time T or at its N-th failure. Fit a new unit at each earlier failure.

    With F_j the law of the sum of j lives, the cost per unit time is (Nakagawa, model 1,
    equation (4))::

        C(T, N) = (planned_cost (1 - F_N(T)) + failure_cost F_N(T)
                   + unit_cost (F_1(T) + ... + F_(N-1)(T))) / E[min(sum of N lives, T)]

    N = 1 is age replacement, and N = inf is block replacement. With T and N both finite, a cycle
    may hold about 200 units at most.

    Parameters
    ----------
    life : law
        The life of a new unit.
    planned_cost, failure_cost : float
        The whole cost of ending a cycle on plan, and of ending it at a failure.
    unit_cost : float
        The whole cost of a new unit fitted at a failure, when the cycle goes on.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.BlockWithFailureLimit(wo.weibull(shape=3, scale=100), 1, 5, unit_cost=4.5)
    >>> {name: round(value, 2) for name, value in policy.optimum().decision.items()}
    {'T': 51.83, 'N': 2}
    """

    life: Lifetime
    planned_cost: float
    failure_cost: float
    unit_cost: float

    def __post_init__(self) -> None:
        costs = ["planned_cost", "failure_cost", "unit_cost"]
        self._check(life=one_law, **dict.fromkeys(costs, checks.non_negative))

    def cost(self, T: Any, N: Any) -> Any:
        """The long-run cost per unit time. N is a whole number from 1, and both may be ``inf``."""
        return self._cost(T, N)

    def _unlimited(self) -> BlockReplacement:
        return BlockReplacement(self.life, self.planned_cost, self.unit_cost)

    def _rates(self, T: Array, N: int) -> Array:
        life, horizons = self.life, _horizons(self.life)
        rates = np.full(
            T.shape, (self.failure_cost / N + self.unit_cost * (1 - 1 / N)) / life.mean()
        )
        planned = T < min(N * float(life.ladder[-1]), 1e300)  # any later, the N-th failure is first
        if N > MAX_UNITS and renewals_within(life, T[planned].max(initial=0.0)) > MAX_UNITS:
            raise ValueError(
                f"N must be at most {MAX_UNITS}, or inf, if T spans more than {MAX_UNITS} lives; "
                f"got {N:,}."
            )
        level = np.searchsorted(horizons, T)
        for i in np.unique(level[planned]):
            these = planned & (level == i)
            rates[these] = self._within(T[these], N, _sums(life, horizons[i]).first(N))
        return rates

    def _within(self, T: Array, N: int, curves: list[Curve]) -> Array:
        life, first = self.life, self.life.cdf(T)
        # The j-th failure needs each of j lives to be shorter than T.
        chances = [np.clip(curve(T), 0.0, first**j) for j, curve in enumerate(curves[1:], 2)]
        if len(curves) < N:
            return (self.planned_cost + self.unit_cost * (first + sum(chances))) / T
        length = T - curves[-1].integral()(T)
        short = length < T / 100
        if short.any():  # the difference has cancelled, so add up the service of each unit instead
            L = mean_service(life)
            service = Kernel(np.union1d(L.knots, life.knots), L, life.sf)
            later = sum(convolve(curve, service, T[short]) for curve in curves[:-1])
            length[short] = life.restricted_mean(T[short]) + later
        end = self.planned_cost + (self.failure_cost - self.planned_cost) * chances[-1]
        return (end + self.unit_cost * (first + sum(chances[:-1]))) / length

    def optimum(self) -> Optimum:
        """The best T and N. Among equal costs: no plan, then N = 1, N = inf, and the least N."""
        options = self._edges()
        T = self._hopeful_periods(min(cost for _, cost in options))
        for N in count(2) if T.size else ():
            least = min(cost for _, cost in options)
            if self._rates(T, N).min() < 1.02 * least:
                period, cost = minimize(lambda T, N=N: self._rates(T, N), T)  # type: ignore[misc]
                options.append(((period, N), cost))
            if self._out_of_reach(T[-1], N):
                break
        return self._choose(options, "fit a new unit")

    def _out_of_reach(self, T: float, N: int) -> bool:
        """Whether N failures by T are so rare that any greater N is as good as none."""
        horizons = _horizons(self.life)
        curves = _sums(self.life, horizons[np.searchsorted(horizons, T)]).first(N)
        return len(curves) < N or bool(curves[-1](T) < 1e-10 * self.life.cdf(T))

    def _hopeful_periods(self, rate: float) -> Array:
        """A scan of the T at which some N might cost less than `rate`."""
        life, extra = self.life, self.failure_cost - self.planned_cost
        if rate == 0 or self.unit_cost >= self.failure_cost:
            return np.empty(0)
        # No rule beats age replacement with every failure at the cheaper price.
        if AgeReplacement(life, self.planned_cost, self.unit_cost).optimum().cost >= rate:
            return np.empty(0)
        T, L, rate = scan_periods(life), mean_service(life), 1.01 * rate

        def saved(left: Array) -> Array:
            """What going on at a failure with this time left takes off B - rate A, if anything."""
            return np.maximum(extra * life.sf(left) + rate * L(left) - self.unit_cost, 0.0)

        bound = self.planned_cost + extra * life.cdf(T) - rate * life.restricted_mean(T)
        bound -= convolve(saved, Renewal(life, T[-1]), T, breaks=L.knots)
        hopeful = np.append(np.flatnonzero(bound < 0), np.argmin(bound / T))
        return T[max(hopeful.min() - 2, 0) : hopeful.max() + 3]

    def simulate(self, T: float, N: float, *, cycles: int = CYCLES, rng: Any = None) -> Estimate:
        """The cost per unit time over so many simulated cycles. `rng` is a seed or a generator."""
        (T, N), (cycles, rng) = self._one_decision(T, N), prepare(cycles, rng)
        if T == np.inf:
            finite_mean(self.life)
            if N == np.inf:  # each new unit starts a cycle
                return rate_estimate(np.full(cycles, self.unit_cost), self.life.rvs(cycles, rng))
        afford(cycles, min(N, renewals_within(self.life, T)))
        costs, clock = _until_limit(self, self.unit_cost, self.life.rvs, T, N, cycles, rng)
        return rate_estimate(costs, np.minimum(clock, T))


def _until_limit(
    policy: _FailureLimit,
    price: float,
    gaps: Callable[[int, np.random.Generator], Array],
    end: float,
    N: float,
    cycles: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Simulate failures at random `gaps` on some clock, until it reads `end` or the N-th comes.

    Returns the cost of each cycle, and the clock at its N-th failure or at the first after `end`.
    """
    costs, clock, running = np.zeros(cycles), np.zeros(cycles), np.arange(cycles)
    failures = 0
    while running.size and failures < N:
        failures += 1
        clock[running] += gaps(running.size, rng)
        costs[running[clock[running] >= end]] += policy.planned_cost
        running = running[clock[running] < end]
        costs[running] += policy.failure_cost if failures == N else price
    return costs, clock


def _fewer_than(N: int, mean: Array) -> Array:
    """The chance that a Poisson count is below N.

    SciPy's series is cut short for a huge N, so there this is Temme's uniform expansion.
    """
    if N < 50_000:
        return special.gammaincc(N, mean)
    x = np.clip(mean / N - 1, -0.5, 0.5)
    s = x / (2 + x)  # x - log(1 + x) cancels, and its series in s does not
    eta = np.sign(x) * np.sqrt(2 * s * (x - 2 * s**2 * (1 / 3 + s**2 / 5 + s**4 / 7)))
    correction = -1 / 3 + eta / 12 - 2 * eta**2 / 135 - 1 / (540 * N)
    density = np.exp(-N * eta**2 / 2) / np.sqrt(2 * np.pi * N)
    return special.ndtr(-eta * np.sqrt(N)) + density * correction


class _NthFailure:
    """The time to the N-th failure of a unit that is repaired, at which H has a gamma law."""

    def __init__(self, life: Lifetime, N: int) -> None:
        self._life, self._N = life, N
        early = special.gammaincinv(N, [1e-15, 1e-9, 1e-5, 0.01, 0.2, 0.5])
        late = special.gammainccinv(N, np.exp(-np.r_[2, 4, 8, 14, 22, 32, 46:680:24]))
        ages = life.age_at(np.append(early, late[:7]))
        if ages[-1] > 1e3 * ages[5]:  # a heavy tail
            ages = np.append(ages, life.age_at(late[7:]))
        self.knots = np.unique(np.r_[0.0, life.start, np.minimum(ages, 1e290)])
        self._integral = RunningIntegral(self.sf, self.knots)

    def sf(self, t: Array) -> Array:
        return _fewer_than(self._N, self._life.cumulative_hazard(t))

    def restricted_mean(self, T: Array) -> Array:
        length, last = self._integral(T), self.knots[-1]
        if np.any(T > last) and last * self.sf(last) > 1e-12 * self._integral.total:
            if self._life.mean() < np.inf or np.any((T > last) & (T < np.inf)):
                raise SolverError(
                    f"Failure number {self._N:,} comes too late for a float under this law's "
                    "heavy tail. Use a smaller N or T."
                )
            length[T > last] = np.inf
        return length


_nth_failure = lru_cache(maxsize=256)(_NthFailure)


@dataclass(frozen=True, eq=False)
class PeriodicWithFailureLimit(_FailureLimit):
    """Replace at age T or at the N-th failure. Give each earlier failure a minimal repair.

    The number K of failures by age T is Poisson with mean H(T). The cost per unit time is
    (Nakagawa, model 3, equation (6))::

        C(T, N) = (planned_cost P(K < N) + failure_cost P(K ≥ N) + repair_cost E[min(K, N - 1)])
                  / E[min(time of the N-th failure, T)]

    N = 1 is age replacement, and N = inf is periodic replacement. A finite N is at most 10^10.

    Parameters
    ----------
    life : law
        The time to a new unit's first failure.
    planned_cost, failure_cost, repair_cost : float
        The whole cost of a replacement on plan, of one after a failure, and of a minimal repair.

    Examples
    --------
    >>> import wearout as wo
    >>> policy = wo.PeriodicWithFailureLimit(wo.weibull(shape=3, scale=100), 5, 6, repair_cost=2)
    >>> {name: round(value, 2) for name, value in policy.optimum().decision.items()}
    {'T': 129.72, 'N': 2}
    """

    life: Lifetime
    planned_cost: float
    failure_cost: float
    repair_cost: float

    def __post_init__(self) -> None:
        costs = ["planned_cost", "failure_cost", "repair_cost"]
        self._check(life=one_law, **dict.fromkeys(costs, checks.non_negative))

    def cost(self, T: Any, N: Any) -> Any:
        """The long-run cost per unit time. N is a whole number from 1, and both may be ``inf``."""
        return self._cost(T, N)

    def _unlimited(self) -> PeriodicReplacement:
        return PeriodicReplacement(self.life, self.planned_cost, self.repair_cost)

    def _rates(self, T: Array, N: int) -> Array:
        checks.require(N <= MAX_REPAIRS, float(N), "N", f"at most {MAX_REPAIRS:,}, or inf")
        H = self.life.cumulative_hazard(T)
        failed = special.gammainc(N, H) if N < 1000 else 1 - _fewer_than(N, H)
        repairs = charge(_fewer_than(N - 1, H), H) + (N - 1) * failed
        end = self.planned_cost + (self.failure_cost - self.planned_cost) * failed
        return (end + self.repair_cost * repairs) / _nth_failure(self.life, N).restricted_mean(T)

    def optimum(self) -> Optimum:
        """The best T and N. Among equal costs: no plan, then N = 1, N = inf, and the least N.

        Its `never_cost` is that of the best N with ``T=inf``.
        """
        options = self._edges()
        if min(cost for _, cost in options) > 0:
            ages = scan_ages(self.life, far=True)
            most = self._greatest_limit(ages, min(cost for _, cost in options[:2]))
            options.append(_best_limit(lambda N: self._option(np.inf, N), most))
            # If a repair costs no more than a failure adds to a replacement, N = inf is best.
            if self.repair_cost > self.failure_cost - self.planned_cost:
                most = self._greatest_limit(ages, min(cost for _, cost in options))
                options.append(_best_limit(lambda N: self._best_age(ages, N), most))
        return self._choose(options, "make a minimal repair")

    def _greatest_limit(self, ages: Array, rate: float) -> int:
        """An N past which no limit helps to bring the cost below `rate`.

        A cycle that ends at age t costs, on average, at least repair_cost H(t) plus the lesser of
        planned_cost and failure_cost - repair_cost. It must end where that is below rate × t.
        """
        H = self.life.cumulative_hazard(ages)
        ages, H = ages[H < np.inf], H[H < np.inf]
        least = min(self.planned_cost, self.failure_cost - self.repair_cost)
        with np.errstate(over="ignore"):
            hopeful = np.flatnonzero(least + self.repair_cost * H < 1.05 * rate * ages)
        last = H[min(hopeful.max(initial=0) + 1, len(H) - 1)]
        return int(min(last + 7 * np.sqrt(last) + 12, MAX_REPAIRS))

    def _best_age(self, ages: Array, N: int) -> Option:
        life, nth = self.life, _nth_failure(self.life, N)
        extra = self.failure_cost - self.planned_cost

        def slope(T: Array) -> Array:
            """The price of the next failure, times its rate, less the cost."""
            spare = _fewer_than(N - 1, life.cumulative_hazard(T)) / nth.sf(T)
            price = self.repair_cost * spare + extra * (1 - spare)
            return price * life.hazard(T) - self._rates(T, N)

        grid = np.append(ages[ages < nth.knots[-1]], nth.knots[nth.knots > 0])
        never = self._rates(np.array([np.inf]), N).item()
        T, cost = minimize(lambda T: self._rates(T, N), grid, never=never, slope=slope)
        return (T, N), cost

    def simulate(self, T: float, N: float, *, cycles: int = CYCLES, rng: Any = None) -> Estimate:
        """The cost per unit time over so many simulated units. `rng` is a seed or a generator."""
        (T, N), (cycles, rng) = self._one_decision(T, N), prepare(cycles, rng)
        if T == np.inf:
            checks.require(N < np.inf, T, "T", "finite if N is not, or no cycle ever ends")
            finite_mean(self.life)
        end = self.life.cumulative_hazard(T)
        afford(cycles, min(N, end))
        # A repaired unit goes on as it was, so each failure uses up a fresh dose of hazard.
        costs, spent = _until_limit(
            self, self.repair_cost, lambda n, rng: rng.standard_exponential(n), end, N, cycles, rng
        )
        return rate_estimate(costs, np.minimum(self.life.age_at(spent), T))


def _best_limit(solve: Callable[[int], Option], most: int) -> Option:
    """The best N from 2 to `most`: every small one, a scan of the rest, then bisection in dips."""
    scan = np.r_[2:12, np.geomspace(12, max(most, 12), int(2 * np.log(max(most / 12, 1))) + 2)]
    limits, solve = np.unique(scan.round().astype(int)).tolist(), cache(solve)
    costs = np.array([np.inf, *(solve(N)[1] for N in limits), np.inf])
    here, tie = costs[1:-1], 1e-12  # of a level stretch, only the start is a dip
    dips = np.flatnonzero((here * (1 + tie) < costs[:-2]) & (here <= costs[2:] * (1 + tie)))
    found = [limits[np.argmin(here)]]
    for i in dips[np.argsort(here[dips])][:3]:
        low, N, high = limits[max(i - 1, 0)], limits[i], limits[min(i + 1, len(limits) - 1)]
        while N - low > 1 or high - N > 1:
            points = sorted({low, (low + N) // 2, N, (N + high) // 2, high})
            j = first_best(((j, solve(n)[1]) for j, n in enumerate(points)), tie)[0]
            low, N, high = points[max(j - 1, 0)], points[j], points[min(j + 1, len(points) - 1)]
        found.append(N)
    return first_best(map(solve, sorted(found)), tie)
