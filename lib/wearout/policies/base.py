"""What all policies share: their results, cautions, picture and the running of a simulation."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import chain, combinations, islice, pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import HUGE, Array, Check, Numbers, Seed, SolverError, plain
from ..lifetimes import Lifetime, one_law
from ..lifetimes.base import without_cache
from ..solver.estimate import estimate, more_cycles
from ..solver.limits import FREE, Limit, Limits
from ..solver.results import Optimum
from ..solver.simulate import CYCLES, MAX_CYCLES, Estimate, History, afford
from . import cautions, plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Policy:
    """The base of every policy, which is a frozen dataclass with `cost`, `optimum`, `simulate`.

    A policy writes its formula in `cost`, its search in `_search`, and its rules in `_history`.
    Its `optimum` and `simulate` name its variables, and hand them to `_optimum` and `_simulate`.
    """

    cost: Callable[..., Any]
    #: Takes `Limits` for each variable by name, and returns the `_result` that is best within them.
    _search: Callable[..., Optimum]
    #: Takes the number of cycles, a generator, and one value for each variable by name.
    _history: Callable[..., History]
    #: Takes the same values, and says roughly how many events a cycle holds.
    _events: Callable[..., Numbers] = staticmethod(lambda **_: 1.0)

    _unit: ClassVar[str] = "per unit time"
    _variables: ClassVar[tuple[str, ...]] = ("T",)
    _whole: ClassVar[tuple[str, ...]] = ()  # the variables that are whole numbers
    #: The check on each argument that is neither a cost nor a single law.
    _checks: ClassVar[dict[str, Check]] = {}

    _batch: tuple[int, ...] = ()  # the shape of the fleet, if the policy is one for many assets
    _labels: Sequence[Hashable] | None = None  # the reader's own names for the assets

    def __post_init__(self) -> None:
        for name, value in self._arguments().items():
            check = self._checks.get(name, checks.non_negative if "cost" in name else one_law)
            object.__setattr__(self, name, check(value, name))

    def _asset(self, index: tuple[int, ...]) -> Self:
        """The policy of one asset. `index` may have more dimensions than the fleet."""
        return self

    def _arguments(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)}  # type: ignore[arg-type]

    def __getstate__(self) -> dict[str, Any]:
        """What a pickle keeps: not the cached properties, which hold local functions."""
        return without_cache(self)

    def _result(self, decision: dict[str, Any], never_cost: Any, advice: str) -> Optimum:
        """An Optimum whose cost is exactly what `cost` gives for its decision."""
        cost = self.cost(**decision)
        return Optimum(decision, cost, never_cost, advice, self._unit, labels=self._labels)

    def _choose(self, T: Limits) -> float:
        """The best T within these limits, where that is the only variable."""
        return float(self._search(T=T).decision["T"])

    @property
    def _times(self) -> list[str]:
        """The variables that are times. Each is at most those before it."""
        return [name for name in self._variables if name not in self._whole]

    def _decision(self, *values: ArrayLike) -> list[Array]:
        """Values of the variables, checked and brought to one shape."""
        given = {
            name: checks.whole_numbers(v, name, 1) if name in self._whole else checks.ages(v, name)
            for name, v in zip(self._variables, values, strict=True)
        }
        arrays = dict(zip(given, checks.broadcast(**given), strict=True))
        for more, less in pairwise(self._times):
            checks.require(arrays[less] <= arrays[more], arrays[less], less, f"at most {more}")
        return list(arrays.values())

    def _limits(self, **given: Limit) -> dict[str, Limits]:
        """The checked limits of each variable, narrowed where they bind each other."""
        limits = {name: Limits.of(v, name, whole=name in self._whole) for name, v in given.items()}
        if "T" in limits:
            checks.require(limits["T"].high > 0, 0, "T", "allowed a value above 0")
        for more, less in combinations(self._times, 2):
            if limits[less].low > limits[more].high:
                raise ValueError(
                    f"{less} must be at most {more}, but the limits put {less} at "
                    f"{limits[less].low:g} or more and {more} at {limits[more].high:g} or less."
                )
            limits[more] = limits[more].at_least(limits[less].low)
        return limits

    def _optimum(self, **given: Any) -> Optimum:
        limits = self._limits(**given)
        best = self._search(**limits)
        return replace(best, cautions=tuple(dict.fromkeys(self._cautions(best, limits))))

    def _cautions(self, best: Optimum, limits: dict[str, Limits]) -> Iterator[str]:
        """What the best decision hides. A policy may add its own."""
        lists = (v if isinstance(v, tuple) else [v] for v in self._arguments().values())
        held = {id(thing): thing for thing in chain(*lists)}.values()  # each law of a list, once
        laws = [thing for thing in held if isinstance(thing, Lifetime)]
        for thing in held:
            yield from getattr(thing, "cautions", ())
        doubtful = [law for law in laws if law._rival]
        yield from islice(cautions.guessed_tails(self, best, doubtful), 10)
        yield from cautions.slight_saving(best)
        yield from cautions.fading_hazard(self, best, laws, limits)

    def _with(self, laws: dict[Lifetime, Any]) -> Self:
        """The same policy, with other laws in place of these."""

        def swap(v: Any) -> Any:
            if isinstance(v, tuple):
                return tuple(map(swap, v))
            return laws.get(v, v) if isinstance(v, Lifetime) else v

        return replace(self, **{k: swap(v) for k, v in self._arguments().items()})  # type: ignore[type-var]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the cost, as a curve or as a map in two variables, and mark the optimum.

        It returns the Matplotlib axes. Of a fleet it draws the first ten assets.
        """
        ax = plotting.new_axes(ax)
        for _, index in zip(range(plotting.MOST_CURVES), np.ndindex(self._batch), strict=False):
            asset = self._asset(index)
            best = asset._search(**dict.fromkeys(self._variables, FREE))
            axes = asset._plot_axes(best)
            costs = asset._plot_costs(**dict(zip(axes, np.meshgrid(*axes.values()), strict=True)))
            if len(axes) == 2:
                plotting.contours(ax, axes, costs, best)
            else:
                label = self._name(index) if index else ""
                plotting.curve(ax, *next(iter(axes.items())), costs, best, label)
        return ax

    def _name(self, index: tuple[int, ...]) -> str:
        """What to call one asset of a fleet."""
        named = index if self._labels is None else (*index[:-1], self._labels[index[-1]])
        return f"asset {', '.join(map(str, named))}"

    def _plot_axes(self, best: Optimum) -> dict[str, Array]:
        """The values of the one or two variables to draw; whole numbers as an array of integers."""
        return {"T": np.linspace(0, self._plot_reach(best), 200)[1:]}

    def _plot_reach(self, best: Optimum) -> float:
        """How far in T the picture goes."""
        life = next(law for law in self._arguments().values() if isinstance(law, Lifetime))
        T = float(best.decision["T"])
        return 3 * (T if T < np.inf else float(life.median()))

    def _plot_costs(self, **mesh: Array) -> Array:
        """The cost at each point of the picture, or NaN where there is no such decision."""
        return self.cost(**mesh)

    def _simulate(self, cycles: int, rng: Seed, **decision: Array) -> Estimate:
        """Simulate each of the decisions, which have been checked, for each asset."""
        cycles, rng = checks.count(cycles, "cycles", 2, MAX_CYCLES), checks.generator(rng, "rng")
        shapes = {name: np.shape(value) for name, value in decision.items()}
        shape = checks.common_shape(**shapes, fleet=self._batch)
        runs = []
        for i in np.ndindex(shape):
            one = {name: np.broadcast_to(v, shape)[i].item() for name, v in decision.items()}
            runs.append((self._asset(i), one))
        events = np.array([asset._events(**one) for asset, one in runs]).clip(1.0)
        afford(cycles, events)
        mean, error, scarce = np.empty(shape), np.empty(shape), []
        for at, (asset, one) in enumerate(runs):
            history, rate = asset._history(cycles, rng, **one), partial(asset._frequency, one)
            mean.flat[at], error.flat[at], rare = estimate(history, cycles, asset._price, rate)
            scarce += rare
        said = (more_cycles(min(scarce), events),) if scarce else ()
        fleet = tuple(-i for i, n in enumerate(reversed(self._batch), 1) if n > 1)
        return Estimate(plain(mean), plain(error), cycles, cautions=said, _fleet_axes=fleet)

    def _price(self, name: str) -> float:
        """The cost of the event that a `History` calls by this name."""
        return getattr(self, name)

    def _without(self, name: str) -> Self:
        """The same policy, with that event free."""
        return replace(self, **{name: 0.0})  # type: ignore[type-var]

    def _frequency(self, decision: dict[str, float], name: str) -> float:
        """How often a cost falls due, or inf if unknown: every formula is linear in its costs.

        This is the one use that a simulation makes of the formula, and it touches only the error.
        """
        try:
            without = self._without(name).cost(**decision)
            return (self.cost(**decision) - without) / self._price(name)
        except (SolverError, ValueError):
            return np.inf


class OneVariable(Policy):
    """A policy whose whole decision is T."""

    def optimum(self, *, T: Limit = None) -> Optimum:
        """The best T, which is ``inf`` if planned replacement never pays.

        A value for `T` holds it, and a pair (low, high) keeps it within those limits.
        """
        return self._optimum(T=T)

    def simulate(self, T: ArrayLike, *, cycles: int = CYCLES, rng: Seed = None) -> Estimate:
        """The cost, estimated from so many simulated cycles. `rng` is a seed or a generator."""
        return self._simulate(cycles, rng, T=checks.intervals(T, "T"))


def charge(price: Any, amount: Any) -> Any:
    """price × amount, where an endless amount of something free costs nothing."""
    with np.errstate(over="ignore"):
        return price * np.where(price == 0, 0.0, amount)


def per_time(cycle: Any, length: Any, limit: Callable[[float], Any]) -> Numbers:
    """The mean cost of a cycle over its mean length.

    Where that is 0 / 0 it is `limit(0)`. Where it is inf / inf, or overflows on the way there, it
    is `limit(inf)`. By l'Hôpital's rule, a policy's marginal cost gives both.
    """
    with np.errstate(all="ignore"):
        rate = np.divide(cycle, length)
    if not np.isfinite(rate).all():
        for end, there in (0.0, length == 0), (np.inf, length > HUGE):
            if np.any(undefined := (cycle == end) & there):
                rate = np.where(undefined, limit(end), rate)
    return plain(rate)
