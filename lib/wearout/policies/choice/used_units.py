"""What used units and idle time cost in one period.

The paper's integrals are evaluated from the end of the period backwards. Let W(x) be the mean cost
still to come after a failure with a time x left, if no new unit is fitted any more. Up to δ2 it is
the idle cost c_i x. Beyond, it solves the renewal equation W = c_u + W * F_T of a used unit.

Stopping new units one failure earlier swaps c_f for R(x) = W(x) - (W * F)(x), which up to δ2 is
c_i L(x), with L the mean service of a new unit. So a period costs

    c_p + c_f M(T - δ1) + the integral of R(T - t) dM(t) from T - δ1 to T.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...checks import Array, SolverError
from ...lifetimes import Lifetime
from ...lifetimes.derived import Residual
from ...quadrature import MAX_COSTLY_PANELS, Curve, sums_before
from ...solver.convolution import convolve
from ...solver.lattice import ROUGH_TOLERANCE, cell_means, is_rough, is_steep, series
from ...solver.renewal import Renewal, RenewalEquation

#: Used units that last less than this share of a period are not considered.
BRIEFEST = 1e-7
#: The steps of the lattice: to scan for T, to polish T, and to settle δ1 and δ2.
SCAN, POLISH, SETTLE = 256, 2048, 32_768


@dataclass(frozen=True)
class UsedUnits:
    """The units of age T that were still working at a planned replacement."""

    life: Lifetime
    T: float
    used_cost: float
    idle_cost: float

    def integral_of_R(self, M: Renewal, delta1: float, delta2: float, size: float) -> float:
        """The integral of R(T - t) dM(t) from T - delta1 to T - delta2.

        Under a rough law the lattice is refined until the error is slight beside the `size` of the
        other costs of a period.
        """
        T = self.T

        def over(R: Curve) -> float:
            return float(convolve(R, M, T, lower=T - delta1, upper=T - delta2))

        if delta1 == delta2:
            return 0.0
        if not (is_rough(self.life) or is_steep(self.life)):
            return over(self._R(delta1, delta2))
        coarse = np.inf
        if self.service(SCAN)[1][-1] > BRIEFEST * T:
            for steps in (2**k for k in range(12, 20)):
                fine = over(self.lattice_R(delta1, delta2, steps))
                if abs(fine - coarse) <= 3 * ROUGH_TOLERANCE * (size + abs(fine)):
                    return fine
                coarse = fine
        raise SolverError(
            f"Under {self.life!r}, used units of age {T:g} fail too fast to follow from delta1 = "
            f"{delta1:g} to delta2 = {delta2:g}. Use a smaller T, or a delta1 nearer to delta2."
        )

    def _R(self, reach: float, delta2: float) -> Curve:
        """R(x) from delta2 to `reach`, to all its digits."""
        used = Residual(self.life, self.T)
        idle = Curve.fit(lambda x: self.idle_cost * x, [0.0, delta2 or self.T], np.inf)

        def first(y: Array) -> Array:  # one used unit, and the idle time if it is the last
            return self.used_cost + convolve(idle, used, y + delta2, lower=y)

        breaks = used.knots[used.knots > delta2] - delta2
        later = RenewalEquation(used, first, breaks, tolerance=1e-12).solution(reach - delta2)
        W = Curve(delta2 + later.knots, later.coefficients)
        W = idle.then(W) if delta2 else W
        seeds = np.clip(np.r_[W.knots, self.life.knots, reach], delta2, reach)
        size = max(np.abs(W(seeds)).max(), self.idle_cost * delta2)
        return Curve.fit(
            lambda x: W(x) - convolve(W, self.life, x), seeds, 1e-11 * size, MAX_COSTLY_PANELS
        )

    def lattice_R(self, reach: float, delta2: float, steps: int) -> Curve:
        """The same from a lattice with about so many steps, which has an edge at delta2."""
        life, h = self.life, reach / steps
        below, above = int(np.ceil(delta2 / h)), int((reach - delta2) / h) + 2
        edges = h * np.arange(below + above + 1, dtype=float)
        new = np.diff(cell_means(life.cdf, edges, life.knots), prepend=0.0)
        used = -np.diff(cell_means(self._sf, edges, life.knots - self.T), prepend=1.0)
        x = delta2 + h * np.arange(-below, above + 1)
        W = self.idle_cost * np.diff(np.clip(x, 0.0, delta2) ** 2) / (2 * h)  # the idle part
        first = self.used_cost + series(np.multiply, W, used)[below:]
        W[below:] = series(lambda g, f: g / (1 - f), first, used[:above])
        R = (W - series(np.multiply, W, new))[below:]
        return Curve(x[below:], np.column_stack([R, np.gradient(R) / 2]))

    def _sf(self, x: Array) -> Array:
        """The survival function of a used unit. It spares the search a whole law for each T."""
        H = self.life.cumulative_hazard
        spent = H(self.T)
        return np.zeros_like(x) if spent == np.inf else np.exp(np.fmin(spent - H(self.T + x), 0))

    def service(self, steps: int) -> tuple[Array, Array]:
        """Times x up to T, and L_T(x), the mean service of a used unit within each."""
        T = self.T
        least = np.clip(self.break_even, BRIEFEST * T, T) / 64
        x = np.append(0.0, np.geomspace(least, T, steps // 2))
        served = cell_means(self._sf, x, self.life.knots - T) * np.diff(x)
        return x, sums_before(served)

    @property
    def break_even(self) -> float:
        """The idle time that costs as much as a used unit."""
        return self.used_cost / self.idle_cost if self.idle_cost else np.inf
