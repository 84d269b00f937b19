"""The families whose hazards have closed forms."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..checks import Array, plain
from .base import Lifetime

_LAGUERRE = np.polynomial.laguerre.laggauss(16)


class _ShapeAndScale(Lifetime):
    def __init__(self, shape: Any, scale: Any) -> None:
        self._shape, self._scale = shape, scale
        self.typical = scale

    @property
    def shape(self) -> Any:
        return self._shape

    @property
    def scale(self) -> Any:
        return self._scale

    def __repr__(self) -> str:
        name = type(self).__name__.lower()
        if self.batch:
            return f"<{name} laws, in an array of shape {self.batch}>"
        return f"{name}(shape={self.shape:.6g}, scale={self.scale:.6g})"


class Weibull(_ShapeAndScale):
    """H(t) = (t / scale)^shape. The one family whose parameters may themselves be arrays."""

    def __init__(self, shape: Any, scale: Any) -> None:
        super().__init__(shape, scale)
        self.batch = np.broadcast(shape, scale).shape

    def item(self, index: tuple[int, ...]) -> Lifetime:
        return Weibull(*(float(a[index]) for a in np.broadcast_arrays(self.shape, self.scale)))

    def _cumulative_hazard(self, t: Array) -> Array:
        return (t / self.scale) ** self.shape

    def _hazard(self, t: Array) -> Array:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def _age_at(self, level: Array) -> Array:
        return self.scale * level ** (1 / self.shape)

    def _restricted_mean(self, t: Array) -> Array:
        H = self._cumulative_hazard(t)
        return np.where(H < 1e-17, t, self._mean * special.gammainc(1 / self.shape, H))

    def _mean_residual_life(self, t: Array) -> Array:
        if not self.batch:
            return super()._mean_residual_life(t)
        H, a = self._cumulative_hazard(t), 1 / self.shape
        near = self._mean * special.gammaincc(a, H) * np.exp(H)
        return np.where(H < 600, near, _gamma_tail(a, H) / self.hazard(t))

    @cached_property
    def _final_hazard(self) -> Any:
        return plain(np.where(self.shape > 1, np.inf, (self.shape == 1) / self.scale))

    @cached_property
    def _mean(self) -> Any:
        return plain(self.scale * special.gamma(1 + 1 / self.shape))

    @cached_property
    def _std(self) -> Any:
        return plain(self._mean * weibull_variation(self.shape))


def weibull_variation(shape: Any) -> Any:
    """The ratio sd / mean of a Weibull law."""
    return np.sqrt(np.expm1(special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)))


def _gamma_tail(shape: Any, x: Array) -> Array:
    """sf / pdf of the standard gamma law, for x so large that both underflow."""
    power, x = np.asarray(shape - 1)[..., None], x[..., None]
    rate = 1 - power / x
    u = _LAGUERRE[0] / rate / x
    return (np.exp(power * (np.log1p(u) - u)) / rate) @ _LAGUERRE[1]


class Gamma(_ShapeAndScale):
    """f(t) proportional to t^(shape - 1) exp(-t / scale)."""

    def _log_pdf(self, t: Array) -> Array:
        x = t / self.scale
        power = (self.shape - 1) * np.log(x) if self.shape != 1 else 0.0
        return power - x - special.gammaln(self.shape)

    def _pdf(self, t: Array) -> Array:
        return np.exp(self._log_pdf(t)) / self.scale

    def _cdf(self, t: Array) -> Array:
        return special.gammainc(self.shape, t / self.scale)

    def _sf(self, t: Array) -> Array:
        return special.gammaincc(self.shape, t / self.scale)

    def _cumulative_hazard(self, t: Array) -> Array:
        survival = self._sf(t)
        H = np.array(0.0 - np.log(survival))
        young, far = survival > 0.9, survival < 1e-280
        H[young] = -np.log1p(-self._cdf(t[young]))
        H[far] = -self._log_pdf(t[far]) - np.log(_gamma_tail(self.shape, t[far] / self.scale))
        return H

    def _hazard(self, t: Array) -> Array:
        survival = self._sf(t)
        h, far = np.array(self._pdf(t) / survival), survival < 1e-280
        h[far] = 1 / (self.scale * _gamma_tail(self.shape, t[far] / self.scale))
        return h

    def _age_at(self, level: Array) -> Array:
        young, far = level < 0.7, level > 600
        age = np.empty(level.shape)
        age[young] = self.scale * special.gammaincinv(self.shape, -np.expm1(-level[young]))
        age[~young] = self.scale * special.gammainccinv(self.shape, np.exp(-level[~young]))
        if far.any():
            age[far] = super()._age_at(level[far])
        return age

    def _rvs(self, size: Any, rng: np.random.Generator) -> Any:
        return rng.gamma(self.shape, self.scale, size)

    @cached_property
    def _final_hazard(self) -> float:
        return 1 / self.scale

    @cached_property
    def _mean(self) -> float:
        return self.shape * self.scale

    @cached_property
    def _std(self) -> float:
        return self.shape**0.5 * self.scale


def normal_hazard(z: Any) -> Any:
    """The hazard of the standard normal law."""
    return np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))


class Lognormal(_ShapeAndScale):
    """log(life / scale) is normal, with mean 0 and standard deviation `shape`."""

    _final_hazard = 0.0

    def _cumulative_hazard(self, t: Array) -> Array:
        return 0.0 - special.log_ndtr(-np.log(t / self.scale) / self.shape)

    def _hazard(self, t: Array) -> Array:
        z = np.log(t / self.scale) / self.shape
        return np.where(z > -38, normal_hazard(z) / (self.shape * t), 0.0)

    def _pdf(self, t: Array) -> Array:
        z = np.log(t / self.scale) / self.shape
        return np.where(z > -38, np.exp(-z * z / 2) / (np.sqrt(2 * np.pi) * self.shape * t), 0.0)

    def _age_at(self, level: Array) -> Array:
        return self.scale * np.exp(-self.shape * special.ndtri_exp(-level))

    @cached_property
    def _mean(self) -> float:
        return float(self.scale * np.exp(self.shape**2 / 2))

    @cached_property
    def _std(self) -> float:
        return float(self._mean * np.sqrt(np.expm1(self.shape**2)))


class LogLogistic(_ShapeAndScale):
    """The odds of having failed by t are (t / scale)^shape. SciPy calls it `fisk`."""

    _final_hazard = 0.0

    def _cumulative_hazard(self, t: Array) -> Array:
        return np.logaddexp(0.0, self.shape * np.log(t / self.scale))

    def _hazard(self, t: Array) -> Array:
        x = t / self.scale
        return self.shape / self.scale / (x + x ** (1 - self.shape))

    def _age_at(self, level: Array) -> Array:
        return self.scale * np.exp(level / self.shape) * (-np.expm1(-level)) ** (1 / self.shape)


class TruncatedNormal(Lifetime):
    """A normal law with the given centre and spread, conditioned to be positive."""

    _final_hazard = np.inf

    def __init__(self, centre: float, spread: float) -> None:
        self._cut, self.typical = -centre / spread, spread
        self._log_mass = special.log_ndtr(-self._cut)
        self.noise = -1e-15 * self._log_mass

    def __repr__(self) -> str:
        return f"truncated_normal(mean={self.mean():.6g}, sd={self.std():.6g})"

    def _cumulative_hazard(self, t: Array) -> Array:
        u, cut = t / self.typical, self._cut
        # Near 0 the two logarithms cancel; Simpson's rule on the hazard does not.
        early = (
            u * (normal_hazard(cut) + 4 * normal_hazard(cut + u / 2) + normal_hazard(cut + u)) / 6
        )
        return np.where(u < 1e-3, early, self._log_mass - special.log_ndtr(-cut - u))

    def _hazard(self, t: Array) -> Array:
        return normal_hazard(self._cut + t / self.typical) / self.typical
