"""The cumulative hazard of a law, by integrating its density.

An integral from the far end keeps all its digits in the tail, where 1 - F has none.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..checks import Array
from ..quadrature import Function, RunningIntegral, decay_length, sums_before
from .base import hazard_so_far
from .trust import Axis, NoLaw

_SCAN = np.union1d(np.arange(-300.0, 301), np.arange(-40, 40, 1 / 16))
_DEPTH = 100.0  # the integral covers the ages whose log mass is this close to the greatest


class Density:
    """The mass of exp(log_pdf) on (start, end), as `total`, and its cumulative hazard.

    The ages that hold the mass are found by a scan, whatever the unit of time. A greater
    `fineness` finds narrower peaks.
    """

    def __init__(
        self, log_pdf: Function, start: float, end: float, corners: Array, fineness: int = 1
    ) -> None:
        self._given, self.end, self._last = log_pdf, end, end
        middle = start + max(1.0, abs(start)) if end == np.inf else (start + end) / 2
        self._axis = axis = Axis(start, middle, end)
        x = np.union1d(_SCAN, np.linspace(-40, 40, 4000 * (fineness - 1)))
        x = np.unique(np.clip(x, *axis.limits(1e-10, 300.0)))
        # Some formulas take for ever at absurd ages, so ask no further than the density is known.
        (known,) = np.nonzero(self._log_mass(x)[:-1] > -np.inf)
        if known.size and known[-1] < len(x) - 2:
            self._last = float(axis.age(x[known[-1] + 1]))
        for points in (200, 800 * fineness):
            mass = self._log_mass(x)
            if mass.max() == -np.inf:
                raise NoLaw("cannot be found, as the density is 0 wherever it was tried")
            (held,) = np.nonzero(mass > mass.max() - _DEPTH)
            x = x[max(held[0] - 1, 0) : held[-1] + 2]
            x = np.union1d(x[:: len(x) // points + 1], np.linspace(x[0], x[-1], points))
        # Knots at even steps along the graph of the log mass.
        mass = self._log_mass(x)
        path = np.hypot(np.diff(np.maximum(mass, mass.max() - _DEPTH)), 3 * np.diff(x))
        path = sums_before(path)
        knots = axis.age(np.interp(np.linspace(0, path[-1], 100 * fineness), path, x))
        self.knots = np.union1d(knots, corners[(corners > knots[0]) & (corners < knots[-1])])
        self._before, self.after = self._beyond(x[0], 1.0), self._beyond(x[-1], -1.0)
        self._later = RunningIntegral(self._pdf, self.knots, backward=True)
        self.total = self._before + self._later.total + self.after

    def _log_pdf(self, t: Array) -> Array:
        values, asked = np.full(t.shape, -np.inf), t < self._last
        if asked.any():
            values[asked] = self._given(t[asked])
        return values

    def _log_mass(self, x: Array) -> Array:
        """The logarithm of the density of x."""
        t = self._axis.age(x)
        mass = self._log_pdf(t) + np.log(self._axis.stretch(t))
        return np.where(mass < np.inf, mass, -np.inf)

    def _pdf(self, t: Array) -> Array:
        return np.nan_to_num(np.exp(self._log_pdf(t)), posinf=0.0)

    def _beyond(self, x: float, inward: float) -> float:
        """The mass outside x, where the density is a power of the age or of the distance left."""
        here, inside = self._log_mass(np.array([x, x + inward]))
        return float(np.exp(here) / (inside - here)) if inside > here else 0.0

    @cached_property
    def _earlier(self) -> RunningIntegral:
        return RunningIntegral(self._pdf, self.knots)

    def tail(self, t: Array) -> Array:
        """-log of the mass after t: H, except that it has no digits while it is small."""
        H = -np.log(self._later(t) + self.after)
        far = (H > 0.55 * _DEPTH) | (t > self.knots[-1])
        if far.any():
            length = decay_length(self._log_pdf, t[far], self._axis.start, self._axis.end)
            H[far] = -self._log_pdf(t[far]) - np.log(length)
        return H

    def cumulative_hazard(self, t: Array) -> Array:
        """H of the law whose density is the given one over its `total`."""
        failed = np.where(t > self.knots[0], self._before + self._earlier(t), 0.0) / self.total
        return hazard_so_far(failed, lambda t: self.tail(t) + np.log(self.total), t)
