"""Any law, from its cumulative hazard, as a table that is made once.

The table is log H as a piecewise polynomial in the x of `trust.Axis`. It follows the given
function to about 14 digits where that can be believed, and a smooth continuation elsewhere. So a
law is as quick to evaluate and to invert whoever wrote it, and no answer rests on rounding noise.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import minimum_filter1d

from ..checks import Array
from ..quadrature import ORDER, POINTS, TO_COEFFICIENTS, Curve, Function, last_where, panel_of
from .base import Lifetime, without_cache
from .tails import Tail, continuation
from .trust import Axis, NoLaw, Trusted, jumps, roundest, trusted_range

_SEEDS = np.r_[0.0, 2.0 ** np.arange(9), -(2.0 ** np.arange(9))]
_FARTHEST = 1500.0  # no ratio of two floats has a greater logarithm
_MAX_PANELS = 2000  # that are being split at one time
_SIGNS = (-1.0) ** np.arange(ORDER)


class _Panels(NamedTuple):
    knots: Array
    values: Array  # at the POINTS of each panel
    noise: Array  # the size of a coefficient that means nothing

    def curve(self) -> Curve:
        """The polynomials, less the terms that are noise, but still meeting at the knots."""
        terms = (self.values - self.values[:, :1]) @ TO_COEFFICIENTS
        telling = np.abs(terms) > 3 * self.noise[:, None]
        terms[np.cumsum(telling[:, ::-1], axis=1)[:, ::-1] == 0] = 0.0
        left, right = -terms @ _SIGNS, self.values[:, -1] - self.values[:, 0] - terms.sum(axis=1)
        terms[:, 0] += self.values[:, 0] + (right + left) / 2
        terms[:, 1] += (right - left) / 2
        return Curve(self.knots, terms)


def _follow(y: Function, low: float, high: float, corners: ArrayLike = ()) -> _Panels:
    """Halve panels until y is a polynomial on each, as far as its own noise can tell.

    Unlike a corner, noise is as rough on any sliver of a panel as on the whole, which measures it.
    Where it leaves under six digits, or the panels grow too many, the range is cut short.
    """

    def sample(lower: Array, width: Array) -> tuple[Array, Array]:
        values = y(lower[..., None] + width[..., None] * POINTS)
        return values, np.abs((values - values[..., :1]) @ TO_COEFFICIENTS)

    seeds = np.unique(np.clip(np.r_[_SEEDS, corners, low, high], low, high))
    lower, upper, parts = seeds[:-1], seeds[1:], []
    while lower.size:
        width = upper - lower
        values, terms = sample(lower, width)
        rough, noise = terms[:, -2:].mean(axis=1), 2e-16 * (1 + np.abs(values).max(axis=1))
        done = rough < 30 * noise
        flat = ~done & (terms[:, -6:-4].mean(axis=1) < 30 * rough)  # the terms have stopped falling
        # A corner is known only so well, and a panel that ends at one may hold a trace of it.
        trace = flat & (rough < 1e4 * noise) & (np.isin(lower, corners) | np.isin(upper, corners))
        noise[trace], done = rough[trace], done | trace
        test = np.flatnonzero(flat & ~done & (rough < 1e-2))
        if test.size:
            slivers = lower[test] + width[test] * np.array([[0.02], [0.98]])
            found = sample(slivers, width[test] / 512)[1][..., -6:].mean(axis=-1).min(axis=0)
            noise[test] = np.fmax(noise[test], found)
            done[test] = rough[test] < 8 * found
        tiny = ~done & (width < 1e-12 * np.maximum(1, np.abs(lower)))
        lost = ~np.isfinite(rough) | (done & (noise > 1e-6))
        noise[tiny] = 1.0  # leaves a straight line
        done |= tiny
        live = np.flatnonzero(~done)
        lost[live[np.argsort(np.abs(lower[live]))[_MAX_PANELS // 2 :]]] = True
        low = upper[lost & (upper <= 0)].max(initial=low)
        high = lower[lost & (lower >= 0)].min(initial=high)
        parts.append((lower[done], values[done], noise[done]))
        live = live[(lower[live] >= low) & (upper[live] <= high)]
        middle = (lower[live] + upper[live]) / 2
        lower, upper = np.append(lower[live], middle), np.append(middle, upper[live])
    lower, values, noise = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(lower)
    order = order[(lower[order] >= low) & (lower[order] < high)]
    return _Panels(np.append(lower[order], high), values[order], noise[order])


def _corners(y: Function, axis: Axis, panels: _Panels) -> Array:
    """The ages at which the first or second derivative of y jumps.

    Halving closes in on them. Across one, a fourth difference of y shrinks like the step or its
    square; where y is smooth it shrinks much faster, and where y is noisy, not at all.
    """
    widths = np.diff(panels.knots)
    size = np.minimum(widths[1:], widths[:-1]) + widths[1:] + widths[:-1]
    narrow = np.maximum(widths[1:], widths[:-1])
    (i,) = np.nonzero((size == minimum_filter1d(size, 5)) & (narrow < 1e-4))
    if not i.size:
        return np.empty(0)
    x, narrow = panels.knots[i + 1], narrow[i]
    steps = np.maximum(40 * narrow, 1e-6) * np.array([[1.0], [0.25]])
    values = y(x[:, None] + steps[..., None] * np.arange(-1.6, 3))
    wide, close = np.abs(np.diff(values, 4)[..., 0])
    true = (wide > 2.5 * close) & (wide < 40 * close) & (close > 1e-11)
    ages = axis.age(x[true])
    ages = np.array(list(map(roundest, ages, 2 * narrow[true] * axis.stretch(ages))))
    groups = np.split(ages, np.flatnonzero(np.diff(x[true]) > 1e-6) + 1)  # of one blurred corner
    return np.array([min(group, key=lambda age: len(str(age))) for group in groups if group.size])


def _check(panels: _Panels, found: Trusted) -> None:
    """Refuse an H that falls or jumps, or that could not be followed over the bulk of the law."""
    axis, (knots, values, noise) = found.axis, panels
    cut_low = knots[0] > found.low and (not len(values) or values[0, 0] > np.log(1e-4))
    if cut_low or (knots[-1] < found.high and (not len(values) or values[-1, -1] < np.log(9))):
        age = axis.age(knots[0 if cut_low else -1])
        raise NoLaw(f"falls below 0, is undefined or is too rough to follow near age {age:.3g}")
    rises, t = np.exp(values[:, -1]) - np.exp(values[:, 0]), axis.age(knots)
    steps = (noise == 1) & (np.abs(rises) > 1e-3) & (values[:, 0] < np.log(20))
    falls = np.maximum.accumulate(values, axis=1) - values > 1e-9 + 300 * noise[:, None]
    falls = falls.any(axis=1) | (steps & (rises < 0))
    if falls.any():
        raise NoLaw(f"falls near age {t[np.argmax(falls)]:.4g}")
    if steps.any():
        raise jumps(t[np.argmax(steps)])


def _continued(body: Curve, power: float, tail: Tail) -> Curve:
    """log H on the whole axis: a straight line of slope `power`, the body, and the tail."""

    def line(x: float, y: float, slope: float, to: float) -> Array:
        return np.r_[y + slope * (to - x) / 2, slope * abs(to - x) / 2, np.zeros(ORDER - 2)]

    low, high = body.knots[[0, -1]]
    reach = min(_FARTHEST, max(650 - np.log(tail.level), 1) / max(tail.power, 1e-9))
    later = _follow(lambda u: np.log(tail(u)), 0.0, reach).curve()
    first, last = float(body(low)), float(later(reach))
    knots = np.r_[low - _FARTHEST, body.knots, high + later.knots[1:], high + 2 * _FARTHEST]
    before = line(low, first, power, knots[0])
    after = line(knots[-2], last, max(tail.power, 1e-9), knots[-1])
    return Curve(knots, np.vstack([before, body.coefficients, later.coefficients, after]))


class Tabulated(Lifetime):
    """The law with cumulative hazard H, whose support lies within (start, end).

    H takes flat arrays of ages, and may give NaN far out. It is not kept. Raises `NoLaw`.
    `corners` are those known beforehand, and `exact` is as in `trusted_range`.
    """

    def __init__(
        self,
        H: Function,
        start: float,
        end: float,
        label: str,
        *,
        corners: ArrayLike = (),
        exact: bool = False,
    ) -> None:
        self._label = label
        with np.errstate(all="ignore"):
            found = trusted_range(H, float(start), float(end), exact)
            axis, known = found.axis, np.unique(np.asarray(corners, dtype=float))

            def y(x: Array) -> Array:
                return np.log(H(axis.age(x).ravel())).reshape(x.shape)

            self.corners = known[(known > axis.start) & (known < axis.end)]
            panels = _follow(y, found.low, found.high, axis.x(self.corners))
            more = np.setdiff1d(_corners(y, axis, panels), self.corners)
            if more.size:
                self.corners = np.union1d(self.corners, more)
                panels = _follow(y, found.low, found.high, axis.x(self.corners))
            _check(panels, found)
            self._place(axis)
            self._complete(panels, found.whole and panels.knots[-1] == found.high)

    def _place(self, axis: Axis) -> None:
        self._axis, self.start, self.end = axis, axis.start, axis.end
        self.typical = axis.middle - axis.start

    def _complete(self, panels: _Panels, whole: bool) -> None:
        """Continue the panels at both ends, each from a last stretch that has no corner."""
        body, (low, high) = panels.curve(), panels.knots[[0, -1]]
        noise = np.where(panels.noise < 1, panels.noise, 0.0)
        blur = 10 * noise * np.exp(panels.values - np.exp(panels.values)).max(axis=1)  # of F
        self.noise = float(blur.max()) if blur.max() > 2e-14 else 0.0

        corners = self._axis.x(self.corners)
        until = last_where(lambda x: body(x) < body(low) + 3, low, min(low + 5, 0.0), 3)
        until = corners[corners > low].min(initial=until)
        power = max(float(body(until) - body(low)) / (until - low), 1e-3)
        self._power = 1.0 if abs(power - 1) < 1e-4 else power
        since = last_where(lambda x: body(x) > body(high) - 0.5, high, low, 8)
        since = corners[corners < high].max(initial=since)
        levels = np.exp(body(np.linspace(since, high, 5)))
        error = 10 * noise[panel_of(body.knots, since) :].max()
        self._body = body
        self._ending, doubt = continuation(levels, (high - since) / 4, error)
        self._log = _continued(body, self._power, self._ending)
        if not whole:
            self.trusted, self._tail_in_doubt = float(self._axis.age(high)), doubt

    def __repr__(self) -> str:
        return f"<{self._label}>"

    def _copy(self) -> Tabulated:
        """A copy without what has been worked out from the table."""
        other = object.__new__(type(self))
        vars(other).update(without_cache(self))
        return other

    def moved(self, loc: float, scale: float, label: str) -> Tabulated:
        """The law of loc + scale × life, which has the same table."""
        other = self._copy()
        start, middle, end = (loc + scale * age for age in self._axis)
        other._place(Axis(start if start > 1e-14 * abs(loc) else 0.0, middle, end))
        other.corners, other.trusted = loc + scale * self.corners, loc + scale * self.trusted
        other._label = label
        return other

    @cached_property
    def _rival(self) -> Lifetime | None:  # type: ignore[override]
        if self.trusted == np.inf:
            return None
        other = self._copy()
        other._ending, other.trusted = self._ending.rival(), np.inf
        with np.errstate(all="ignore"):
            other._log = _continued(self._body, self._power, other._ending)
        return other

    @property
    def _tail_caution(self) -> str:  # type: ignore[override]
        return (
            f"The formulas of {self!r} give out past age {self.trusted:.4g}. Its hazard was "
            "continued smoothly from there, and this result depends on how. To be sure of it, give "
            "the cumulative hazard in a form that holds at great ages, to from_cumulative_hazard."
        )

    @cached_property
    def _slope(self) -> Curve:
        return self._log.derivative()

    def _cumulative_hazard(self, t: Array) -> Array:
        return np.exp(self._log(self._axis.x(t))) * (t > self.start)

    def _rate(self, t: Array, among_new: bool) -> Array:
        """The hazard, H × (d log H / dx) / (dt / dx), or that times the survival function."""
        x = self._axis.x(t)
        panel = panel_of(self._log.knots, x)
        y = self._log.on(panel, x)
        rate = np.exp((y - np.exp(y) if among_new else y) - np.log(self._axis.stretch(t)))
        return np.where(t > self.start, rate * np.maximum(self._slope.on(panel, x), 0), self._first)

    def _hazard(self, t: Array) -> Array:
        return self._rate(t, False)

    def _pdf(self, t: Array) -> Array:
        return self._rate(t, True)

    @cached_property
    def _first(self) -> float:
        """The hazard where the support starts."""
        if self._power != 1:
            return 0.0 if self._power > 1 else np.inf
        age = self._axis.age(self._body.knots[0])
        return float(self._cumulative_hazard(age) / (age - self.start))

    @cached_property
    def _final_hazard(self) -> float:
        _, _, bend, power = self._ending
        if self.end < np.inf or (bend > 0 and power > 1):
            return np.inf
        return float(bend / (self._axis.age(self._body.knots[-1]) - self.start)) * (power == 1)

    @cached_property
    def _marks(self) -> tuple[Array, Array]:
        """Many x, and log H at them, between which to look for a level."""
        knots = self._log.knots
        x = np.append(knots[:-1, None] + np.diff(knots)[:, None] * np.arange(32) / 32, knots[-1])
        return x, np.maximum.accumulate(self._log(x))

    def _age_at(self, level: Array) -> Array:
        # Newton's method between two marks, which halves the gap when a step would leave it.
        marks, heights = self._marks
        target = np.clip(np.log(level).ravel(), heights[0], heights[-1])
        i = np.clip(np.searchsorted(heights, target), 1, len(marks) - 1)
        low, high, panel = marks[i - 1], marks[i], (i - 1) // 32
        x = low + (high - low) * np.nan_to_num((target - heights[i - 1]) / np.diff(heights)[i - 1])
        live = np.arange(x.size)
        for _ in range(60):
            here = x[live]
            excess = self._log.on(panel[live], here) - target[live]
            low[live], high[live] = np.where(excess < 0, (here, high[live]), (low[live], here))
            step = excess / self._slope.on(panel[live], here)
            newton = (here - step >= low[live]) & (here - step <= high[live])
            met = np.abs(excess) <= 2e-16 * (1 + np.abs(target[live]))
            x[live] = np.where(newton, here - step, np.where(met, here, (low + high)[live] / 2))
            gap = marks[i[live]] - marks[i[live] - 1]
            live = live[~(met | (newton & (np.abs(step) < 1e-8 * gap)) | (x[live] == here))]
            if not live.size:
                break
        ages = self._axis.age(x).reshape(level.shape)
        return np.where(level == 0, self.start, np.where(level == np.inf, self.end, ages))
