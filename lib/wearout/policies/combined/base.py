"""What the ten models share: a cost rate with its limits, and a base for each kind of decision."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array, Numbers, Seed
from ...lifetimes import Lifetime, one_law
from ...solver.lattice import ROUGH_TOLERANCE, is_rough, is_steep
from ...solver.limits import Limit, Limits
from ...solver.results import Optimum
from ...solver.search import TIE, first_best
from ...solver.simulate import CYCLES, Estimate, History
from ..base import Policy, per_time
from ..block import BlockReplacement

#: A decision in two variables, and its cost.
Option = tuple[tuple[float, float], float]


def tie_under(life: Lifetime, basic: type) -> float:
    """Within what share two costs are equal. Sums of lives under a rough law have fewer digits."""
    rough = basic is BlockReplacement and (is_rough(life) or is_steep(life))
    return 30 * ROUGH_TOLERANCE if rough else TIE


def stopped(failure: Array, T: float, **events: Any) -> History:
    """Cycles that end at the time of a `failure`, or on plan at T if that comes first."""
    failed = failure <= T
    return History(np.minimum(failure, T), planned_cost=~failed, failure_cost=failed, **events)


class OneVariable(Policy):
    """A policy whose whole decision is T."""

    def optimum(self, *, T: Limit = None) -> Optimum:
        """The best T, which is ``inf`` if planned replacement never pays.

        A value for `T` holds it, and a pair (low, high) keeps it within those limits.
        """
        return self._optimum(T=T)

    def simulate(self, T: ArrayLike, *, cycles: int = CYCLES, rng: Seed = None) -> Estimate:
        """The cost per unit time over so many simulated cycles. `rng` is a seed or a generator."""
        return self._simulate(cycles, rng, T=checks.intervals(T, "T"))


class TwoVariables(Policy):
    """A policy in T and a second variable, which leads from one basic policy to another."""

    life: Lifetime
    planned_cost: float
    #: The basic policies that the least and the greatest second variable give, each with the name
    #: of what a failure then costs.
    _basics: ClassVar[tuple[tuple[type, str], ...]]
    #: The best options with T = inf, given the limits of the second variable. Simplest first.
    _unplanned: Callable[..., list[Option]]
    #: The best options within the limits of both variables, given those that have T = inf.
    _planned: Callable[..., list[Option]]
    _advice: Callable[..., str]

    def __post_init__(self) -> None:
        self._check(life=one_law)
        self._check_costs(*(name for name in self._arguments() if name != "life"))

    @cached_property
    def _ends(self) -> list[Any]:
        return [
            kind(self.life, self.planned_cost, getattr(self, name)) for kind, name in self._basics
        ]

    @property
    def _tie(self) -> float:
        return tie_under(self.life, self._basics[1][0])

    def _per_time(self, cycle: Array, length: Array, first: Any) -> Numbers:
        """`per_time`, whose limits are those of the first basic policy where `first` is true."""
        return per_time(cycle, length, lambda T: np.where(first, *(p.cost(T) for p in self._ends)))

    def _option(self, T: float, second: float) -> Option:
        return (T, second), self.cost(T, second)

    def _best(self, T: Limits, second: Limits) -> Optimum:
        """The first of the options that is as cheap as any."""
        options = self._unplanned(second)
        never = least(options)
        if T.high < np.inf:
            options = self._planned(T, second, [])
        elif T.low < np.inf and never > 0:
            options = self._planned(T, second, options)
        decision = first_best(options, self._tie)[0]
        named = dict(zip(self._variables, decision, strict=True))
        return self._result(named, never, self._advice(*decision))


def least(options: list[Option]) -> float:
    """The lowest of the options' costs."""
    return min(cost for _, cost in options)
