"""Laws whose density is made of straight pieces: histograms, and uniform and triangular laws."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..checks import Array
from ..quadrature import panel_of, sums_after, sums_before
from .base import Lifetime, hazard_so_far


class Histogram(Lifetime):
    """Between each two edges the density runs straight from `left` to `right`, up to a factor.

    What lies below age 0 is cut off, and `cut` is its share.
    """

    _final_hazard = np.inf

    def __init__(self, edges: Array, left: Array, right: Array, label: str) -> None:
        self._label = label
        whole, kept = (left + right) @ np.diff(edges), np.maximum(edges, 0.0)
        wide = np.diff(kept) > 0
        lower, upper, left, right = kept[:-1][wide], kept[1:][wide], left[wide], right[wide]
        left = left + (right - left) * (lower - edges[:-1][wide]) / np.diff(edges)[wide]
        mass = (left + right) * (upper - lower)
        self.cut = float(1 - mass.sum() / whole) if edges[0] < 0 else 0.0
        if not mass.any():
            return
        (held,) = np.nonzero(mass)
        used = slice(held[0], held[-1] + 1)
        self._edges = np.append(lower[used], upper[used][-1])
        self._left, self._right = 2 * left[used] / mass.sum(), 2 * right[used] / mass.sum()
        self._slope = (self._right - self._left) / np.diff(self._edges)
        shares = mass[used] / mass.sum()
        self._below, self._above = sums_before(shares), sums_after(shares)
        self.start, self.end = float(self._edges[0]), float(self._edges[-1])
        self.typical = (self.end - self.start) / 2
        bent = (self._left[1:] != self._right[:-1]) | (np.diff(self._slope) != 0)
        self.corners = self._edges[1:-1][bent]

    def __repr__(self) -> str:
        return f"<{self._label}>"

    def _pdf(self, t: Array) -> Array:
        i = panel_of(self._edges, t)
        lower, upper = self._edges[i], self._edges[i + 1]
        return (self._left[i] * (upper - t) + self._right[i] * (t - lower)) / (upper - lower)

    def _cdf(self, t: Array) -> Array:
        if not self._slope.any():  # the same, but quicker
            return np.minimum(np.interp(t, self._edges, self._below), 1.0)
        i = panel_of(self._edges, t)
        past = t - self._edges[i]
        return np.minimum(self._below[i] + past * (self._left[i] + self._slope[i] * past / 2), 1.0)

    def _sf(self, t: Array) -> Array:
        i = panel_of(self._edges, t)
        left = self._edges[i + 1] - t
        survival = self._above[i + 1] + left * (self._right[i] - self._slope[i] * left / 2)
        return np.minimum(survival, 1.0)

    def _cumulative_hazard(self, t: Array) -> Array:
        return hazard_so_far(self._cdf(t), lambda t: -np.log(self._sf(t)), t)

    def _hazard(self, t: Array) -> Array:
        return self._pdf(t) / self._sf(t)

    def _age_at(self, level: Array) -> Array:
        def width(mass: Array, height: Array, slope: Array) -> Array:
            root = np.sqrt(np.maximum(height**2 + 2 * slope * mass, 0.0))
            return np.where((mass > 0) & (height + root > 0), 2 * mass / (height + root), 0.0)

        failed, survival = -np.expm1(-level), np.exp(-level)
        i = np.searchsorted(self._below[1:-1], failed)
        young = self._edges[i] + width(failed - self._below[i], self._left[i], self._slope[i])
        i = np.searchsorted(-self._above[1:-1], -survival)
        left = width(survival - self._above[i + 1], self._right[i], -self._slope[i])
        return np.where(level < 0.7, young, self._edges[i + 1] - left)

    def _service(self, a: Array, b: Array) -> Array:
        """The integral of the survival function within one piece, where Simpson's rule is exact."""
        return (b - a) * (self._sf(a) + 4 * self._sf((a + b) / 2) + self._sf(b)) / 6

    @cached_property
    def _served(self) -> tuple[Array, Array]:
        pieces = self._service(self._edges[:-1], self._edges[1:])
        return sums_before(pieces), sums_after(pieces)

    def _restricted_mean(self, t: Array) -> Array:
        age = np.clip(t, self.start, self.end)
        i = panel_of(self._edges, age)
        return np.minimum(t, self.start) + self._served[0][i] + self._service(self._edges[i], age)

    def _mean_residual_life(self, t: Array) -> Array:
        age = np.clip(t, self.start, self.end)
        i = panel_of(self._edges, age)
        left = (self._served[1][i + 1] + self._service(age, self._edges[i + 1])) / self._sf(age)
        return np.where(t < self.end, left + (age - t), 0.0)

    @cached_property
    def _mean(self) -> Any:
        return self.start + float(self._served[0][-1])
