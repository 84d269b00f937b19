"""The global search that all policies share.

The search scans a grid drawn from the lifetime law itself, so it knows no unit of time. It then
polishes every dip that could be the lowest, and compares the winner with the edges and with
"never". All its tests are relative, so it knows no unit of money either.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from scipy import ndimage, optimize

from ..checks import HUGE, TINY, Array, SolverError
from ..lifetimes import Lifetime
from ..quadrature import Function
from .limits import FREE, Limits

Decision = TypeVar("Decision")

#: Costs this close, relatively, are equal as far as the solver can tell; the simpler policy wins.
TIE = 1e-10


def first_best(
    options: Iterable[tuple[Decision, float]], tie: float = TIE
) -> tuple[Decision, float]:
    """Of (decision, cost) pairs listed simplest first, the first that ties with the cheapest."""
    options = list(options)
    least = float(checked(np.array([cost for _, cost in options])).min())
    return next(o for o in options if o[1] == least or o[1] <= least + tie * abs(least))


def scan_ages(life: Lifetime, fineness: float = 1.0, *, far: bool = False) -> Array:
    """Ages close enough together that no feature of the law hides between two.

    They are some 300 times `fineness`. With `far` they go on, ever more thinly, to where no unit
    would survive: policies that repair a unit keep it that long.
    """

    def n(points: int) -> int:
        return max(int(points * fineness), 4)

    shares = np.linspace(0, 1, n(64) + 2)[1:-1]
    levels = np.r_[np.geomspace(1e-10, 0.01, n(48)), -np.log1p(-shares), np.geomspace(4, 36, n(24))]
    ages = life.age_at(levels)
    ages = ages[(ages > 0) & (ages < HUGE)]
    low, middle, high = ages.min(), life.median(), ages.max()
    parts = [ages, np.geomspace(min(low, middle / 10), high, n(64)), np.array(life.support())]
    parts.append(np.linspace(0, min(high, life.age_at(7.0)), n(96)))
    if fineness >= 1:
        parts.append(life.knots)
    if far and life.end == np.inf:
        parts.append(np.fmin(high, 1e270) * 10 ** (15 * np.linspace(0, 1, n(96)) ** 2))
    ages = np.unique(np.concatenate(parts))
    return ages[(ages > 0) & (ages < np.inf)]


def distinct(grid: Any, gap: float) -> Array:
    """The grid in order, without points that are within a relative `gap` of the one before."""
    x = np.unique(np.asarray(grid, dtype=float))
    return x[np.append(True, np.diff(x) > gap * x[1:])]


def checked(costs: Any) -> Array:
    """The costs as an array, unless one is NaN."""
    costs = np.asarray(costs, dtype=float)
    if np.isnan(costs).any():
        raise SolverError(
            "A cost came out undefined, so the search cannot be trusted. "
            "Try less extreme costs, or a less extreme law."
        )
    return costs


def dips(costs: Array, most: int) -> list[tuple[int, ...]]:
    """The grid's local minima that polishing might make the lowest, most promising first.

    Polishing is taken to lower a point by no more than its highest neighbour lies above it.
    """
    least = costs.min()
    with np.errstate(invalid="ignore"):
        rise = ndimage.maximum_filter(costs, size=3, mode="nearest") - costs
        hope = costs - np.minimum(rise, np.abs(costs))
    local = costs == ndimage.minimum_filter(costs, size=3, mode="nearest")
    found = np.flatnonzero(local & (hope < least - 1e-14 * abs(least)))
    found = found[np.argsort(costs.ravel()[found], kind="stable")][:most]
    return [tuple(map(int, np.unravel_index(i, costs.shape))) for i in found]


def _zoom(cost: Function, x: Array, c: Array, points: int) -> tuple[float, float]:
    """The bottom of one dip, by ever finer grids. Kinks and infinite costs do no harm."""
    while True:
        i = int(np.argmin(c))
        around = slice(max(i - 1, 0), i + 2)
        x, c, best = x[around], c[around], (float(x[i]), float(c[i]))
        if c.max() - c.min() <= 1e-14 * abs(best[1]) or x[-1] - x[0] <= 1e-12 * abs(x[-1]):
            return best
        inner = np.linspace(x[0], x[-1], points + 2)[1:-1]
        inner = inner[np.abs(inner - best[0]) > 1e-3 * (x[-1] - x[0])]
        order = np.argsort(np.append(x, inner))
        x, c = np.append(x, inner)[order], np.append(c, checked(cost(inner)))[order]
        if x[-1] < TINY:
            return best


def _polish(
    cost: Function, slope: Function | None, x: Array, c: Array, costly: bool
) -> tuple[float, float]:
    """The bottom of the dip that these few grid points enclose.

    It is the root of the slope, if one is given and that is no dearer. Otherwise it is found by
    finer grids or, where each point is costly, by Brent's method.
    """
    i = int(np.argmin(c))
    if slope is not None:
        # A cost is flat at its minimum, and so fixes 8 digits of it at most. Its slope fixes all.
        signs = slope(x)
        for j in np.flatnonzero((signs[:-1] < 0) & (signs[1:] >= 0)):
            root = optimize.brentq(
                lambda t: np.arctan(slope(np.array([t]))[0] / -signs[j]),  # noqa: B023
                x[j],
                x[j + 1],
                xtol=TINY,
                rtol=1e-14,
                disp=False,
            )
            if abs(root - x[i]) < 1e-13 * root:  # a kink that the grid knows exactly
                root = float(x[i])
            value = float(cost(np.array([root]))[0])
            if value <= c[i] + 1e-13 * abs(c[i]):
                return root, value
    if not costly:
        return _zoom(cost, x, c, 16)
    low, high = x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)]
    found = optimize.minimize_scalar(
        lambda t: checked(cost(np.array([t])))[0],
        bounds=(low, high),
        options={"xatol": 1e-6 * (high - low)},
    )
    return (float(found.x), float(found.fun)) if found.fun < c[i] else (float(x[i]), float(c[i]))


def minimize(
    cost: Callable[[Array], Any],
    grid: Any,
    *,
    never: float | None = None,
    within: Limits = FREE,
    slope: Function | None = None,
    costly: bool = False,
    tie: float = TIE,
) -> tuple[float, float]:
    """The global minimum of a cost in one variable: where it is, and its value.

    Parameters
    ----------
    cost : callable
        Takes and returns one-dimensional arrays. Infinite costs are allowed.
    grid : array_like
        Where to scan; usually `scan_ages`.
    never : float, optional
        The limit of the cost at infinity. If given, the variable ranges over (0, inf], and the scan
        goes on past an end of the grid while the cost falls. If not, it ranges over the grid's own
        closed interval.
    within : Limits, optional
        What part of that range is allowed. The grid is filled in up to its ends.
    slope : callable, optional
        Anything with the sign of the cost's derivative, such as marginal cost minus cost.
    costly : bool
        Whether each point is dear, so that polishing should ask for one at a time.
    tie : float
        The relative difference within which "never", or else an edge, is preferred.
    """
    x = np.asarray(grid, dtype=float)
    if within.low == np.inf and never is not None:
        return np.inf, never
    if within != FREE:
        x = within.scan(x, 9 if costly else 33)
        x = x if never is None else x[x > 0]
    x = distinct(x, 1e-12)
    x[-1] = within.high if within.high < np.inf else x[-1]  # which a near twin may have replaced
    open_low, open_high = (never is not None and end in FREE for end in within)
    with np.errstate(all="ignore"):
        c = checked(cost(x))
        if open_low:
            x, c = _widen_down(cost, x, c, never if open_high else np.inf, tie)
        if open_high:
            x, c = _widen_up(cost, x, c, never, tie)
        edges: list[tuple[float, Any]] = [] if open_low else [(float(x[0]), float(c[0]))]
        edges = [(np.inf, never), *edges] if open_high else [*edges, (float(x[-1]), float(c[-1]))]
        options = []
        for (i,) in dips(c, 8):
            around = slice(max(i - 2, 0), i + 3)
            options.append(_polish(cost, slope, x[around], c[around], costly))
    last = len(c) - 1 - int(np.argmin(c[::-1]))  # on a plateau, replace as late as possible
    options.append((float(x[last]), float(c[last])))
    if never is not None and not open_high:
        edges.reverse()  # of two ages that tie, the later is the nearer to never
    return first_best([*edges, first_best(options, 1e-13)], tie)


def _beats(cost: float, never: Any, tie: float) -> bool:
    return cost < never and not np.isclose(cost, never, rtol=tie, atol=0)


def _widen_down(cost: Function, x: Array, c: Array, never: Any, tie: float) -> tuple[Array, Array]:
    """Extend the scan towards 0 for as long as the lowest cost lies at that end."""
    start = x[0]
    while c[0] < c[1:].min() and (_beats(c[0], never, tie) or x[0] > 1e-6 * start):
        if x[0] < max(1e-40 * start, TINY):
            break
        more = x[0] * 4.0 ** np.arange(-8, 0)
        x, c = np.append(more, x), np.append(checked(cost(more)), c)
    bottom = np.isclose(c[0], c.min(), rtol=1e-13, atol=TINY)
    if x[0] < start and bottom and _beats(c[0], never, tie):
        raise SolverError(
            "The cost keeps falling as T shrinks to 0, so no T is best: planned replacement is "
            "free, or nearly so. Give it its real cost."
        )
    return x, c


def _widen_up(cost: Function, x: Array, c: Array, never: Any, tie: float) -> tuple[Array, Array]:
    """Extend the scan upwards for as long as the cost falls there, and beats "never"."""
    while c[-1] < c[-2] and _beats(c[-1], never, tie):
        if x[-1] > HUGE:
            raise SolverError("The best T is too large for a float. Use a larger unit of time.")
        more = x[-1] * 2 ** np.array([0.5, 1, 1.5, 2])
        x, c = np.append(x, more), np.append(c, checked(cost(more)))
    return x, c
