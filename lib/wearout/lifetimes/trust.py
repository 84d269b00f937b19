"""Where a cumulative hazard H that somebody else wrote can be believed.

Far from the median a formula gives out: 1 - F is rounding noise below 1e-16, and a density
underflows below 1e-308. So we walk out from the median until H stops being a positive,
finite, rising number, and then step back to where it still has six digits.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from ..quadrature import Function, last_where

_WALK = np.r_[0.0, 2 ** np.arange(-2, 7.8, 0.25)]  # in x, out to ages of about 1e100 medians


class NoLaw(Exception):
    """The function is that of no continuous law. The message completes "its H ..."."""


class Axis(NamedTuple):
    """A coordinate x that spreads the support over the whole line, with 0 at the age `middle`.

    It is log(t - start), less log(end - t) if there is an end, less a constant. Against x,
    log H is nearly straight for most laws: this is the Weibull plot.
    """

    start: float
    middle: float
    end: float

    def _odds(self, t: Any) -> Any:
        return (t - self.start) / (self.end - t) if self.end < np.inf else t - self.start

    def x(self, t: Any) -> Array:
        return np.log(self._odds(t) / self._odds(self.middle))

    def age(self, x: Any) -> Array:
        odds, span = self._odds(self.middle) * np.exp(x), self.end - self.start
        if span == np.inf:
            return self.start + odds
        return np.where(
            odds < 1, self.start + span * odds / (1 + odds), self.end - span / (1 + odds)
        )

    def stretch(self, t: Any) -> Array:
        """dt / dx."""
        if self.end == np.inf:
            return t - self.start
        return (t - self.start) * ((self.end - t) / (self.end - self.start))

    def limits(self, room: float = 1e-9, most: float = 230.0) -> tuple[float, float]:
        """The range of x in which an age is further than a relative `room` from either end."""
        low = self.x(self.start + room * abs(self.start))
        high = self.x(self.end - room * abs(self.end)) if self.end < np.inf else most
        return float(np.clip(low, -most, -1)), float(np.clip(high, 1, most))


class Trusted(NamedTuple):
    """H can be believed from x = low to x = high. If `whole`, no later age can matter."""

    axis: Axis
    low: float
    high: float
    whole: bool


def roundest(value: float, within: float) -> float:
    """The number with the fewest digits that is this close to the value."""
    tries = (float(f"{value:.{digits}e}") for digits in range(17))
    return next(near for near in (0.0, *tries) if abs(near - value) <= within)


def _centred(H: Function, start: float, end: float) -> Axis:
    """The axis whose middle is about the median."""
    axis = Axis(start, start + max(1.0, abs(start)) if end == np.inf else (start + end) / 2, end)
    for reach in (4, 20, 640):
        x = np.arange(-reach, reach + 1.0, 2)
        levels = H(axis.age(x))
        young = levels < 0.7
        if young.any() and not young[np.argmax(young) :].all():
            i = np.argmax(young) + np.argmin(young[np.argmax(young) :])
            middle = last_where(lambda x: H(axis.age(x)) < 0.7, x[i - 1], x[i], 10)
            age = float(axis.age(middle))
            if H(np.array([age]))[0] > 0.69:
                return axis._replace(middle=age)
            if np.isfinite(levels[i]):
                raise jumps(age)
    known = np.isfinite(levels)
    if not known.any():
        raise NoLaw("is not a number at any age")
    if not young.any() and np.isnan(levels[0]) and np.argmax(known) > 0:
        age = float(axis.age(x[np.argmax(known) - 1]))
        raise NoLaw(f"is not a number at age {age:.4g}. Make it 0 until failures can begin")
    if not young.any():
        raise NoLaw(f"does not start at 0, but at {levels[known][0]:.4g}")
    known &= x >= -4
    _check_rise(axis.age(x[known]), levels[known])
    raise _levels_off(levels[young].max())


def jumps(age: float) -> NoLaw:
    return NoLaw(f"jumps at age {age:.6g}, and a life must be continuous")


def _levels_off(level: float) -> NoLaw:
    return NoLaw(
        f"rises no further than {level:.4g}, so a share {np.exp(-level):.3g} of the units would "
        "never fail, or all fail at one age. It must rise without bound"
    )


def _check_rise(t: Array, levels: Array) -> None:
    peak = np.maximum.accumulate(levels)
    fallen = levels < peak - 1e-9 * np.abs(peak) - 1e-12
    if fallen.any():
        i = np.argmax(fallen)
        top = np.argmax(levels[:i])
        first, then = (f"{levels[j]:.6g} at age {t[j]:.6g}" for j in (top, i))
        raise NoLaw(f"falls, from {first} to {then}")


def _is_rounding(chance: float) -> bool:
    """Whether this small chance is what is left of 1 less a float: a whole number of its steps."""
    steps = chance * 2.0**53
    return 0.5 < steps < 1e5 and abs(steps - round(steps)) < 1e-6


class _Walk:
    """H from the middle of an axis towards x = `limit`, while it is from `least` to 1e200."""

    def __init__(self, H: Function, axis: Axis, limit: float, least: float, exact: bool) -> None:
        self._H, self._axis = H, axis
        self.x = np.append(np.copysign(_WALK[abs(limit) > _WALK], limit), limit)
        self.levels = self._at(self.x)

        def ok(levels: Array) -> NDArray[np.bool]:
            return (levels > least) & (levels < 1e200)

        n = int(np.argmin(np.append(ok(self.levels), False)))
        self.reached = n == len(self.x)
        if not self.reached:
            if self.levels[n] < -1e-9 and (exact or self.levels[n - 1] < 16):
                age = axis.age(self.x[n])
                raise NoLaw(f"falls below 0, to {self.levels[n]:.4g} at age {age:.6g}")
            edge = last_where(lambda x: ok(self._at(x)), self.x[n - 1], self.x[n], 14)
            self.x = np.append(self.x[:n], edge)
            self.levels = np.append(self.levels[:n], self._at(self.x[-1:]))
        self.edge = float(axis.age(self.x[-1]))

    def _at(self, x: Array) -> Array:
        return self._H(self._axis.age(x))

    def within(self, least: float = 0.0, most: float = np.inf) -> float:
        """The x up to which H stays between these levels."""

        def ok(levels: Array) -> NDArray[np.bool]:
            return (levels > least) & (levels < most)

        i = int(np.argmin(np.append(ok(self.levels), False)))
        if i == len(self.x):
            return float(self.x[-1])
        return last_where(lambda x: ok(self._at(x)), self.x[i - 1], self.x[i])

    def true_edge(self, least: float = 0.0, most: float = np.inf) -> float:
        """The edge, or a round age just beyond it that rounding in H has hidden."""
        blur = self.edge - float(self._axis.age(self.within(least, most)))
        return roundest(self.edge + blur, abs(blur) + 1e-13 * abs(self.edge))


def trusted_range(H: Function, start: float, end: float, exact: bool) -> Trusted:
    """The true support of H within (start, end), and the part of it where H can be believed.

    An H that stops rising past 16 has given out. One that is meant to be `exact` is taken at its
    word, unless it stops where -log(1 - F) would, or where exp(-H) underflows.
    """

    def walks(axis: Axis) -> tuple[_Walk, _Walk]:
        low, high = axis.limits()
        return _Walk(H, axis, low, 1e-280, exact), _Walk(H, axis, high, 0.0, exact)

    axis = _centred(H, start, end)
    down, up = walks(axis)
    # Where failures set in or end briskly, and do not fade into rounding, so does the support.
    near = min(down.edge - start, axis.middle - down.edge), axis.middle - up.edge
    early, late = H(np.array([down.edge, up.edge]) + 0.02 * np.array(near))
    starts = not down.reached and early > 1e-12
    ends = not up.reached and late < 27 and up.levels.max() == up.levels[-1] < 800
    if starts or ends:
        start = max(down.true_edge(least=1e-15), start) if starts else start
        end = min(up.true_edge(most=34.0), end) if ends else end
        axis = Axis(start, axis.middle, end)
        down, up = walks(axis)

    least, top = down.levels.min(), up.levels.max()
    low, high = float(down.x[-1]), float(up.x[-1])
    if not down.reached or least > 0.999 * down.levels[-2] or _is_rounding(least):
        if least > 1e-11:
            raise NoLaw(f"does not start at 0, but jumps to {least:.4g} at age {start:.6g}")
        low = down.within(least=min(1e6 * least, max(1e-10, 1e3 * least)))

    rise, run = np.diff(up.levels[-2:])[0], np.diff(up.x[-2:])[0]
    stalled = up.levels[-1] < top or (up.reached and rise < 1e-5 * run)
    if stalled and not (30 < top < 38 or (top > 16 and not exact)):
        _check_rise(axis.age(up.x), up.levels)
        if top < 600:
            raise _levels_off(top)
    whole = up.reached and not stalled and not _is_rounding(np.exp(-top))
    if not whole:
        high = up.within(most=max(min(top - 14, 0.85 * top), top / 2))
    if ends and top > 23:  # an end that had to be found is known to a few digits only
        high, whole = min(high, up.within(most=23.0)), False
    return Trusted(axis, low, high, whole or top > 1e12)
