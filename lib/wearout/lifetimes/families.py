"""The families whose hazards have closed forms. Their parameters may be arrays."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special
from scipy.optimize.elementwise import find_root

from ..checks import Array, plain
from ..quadrature import gauss_rule
from .arrays import Family

_LAGUERRE = np.polynomial.laguerre.laggauss(16)
_LEGENDRE = gauss_rule(8)


class _ShapeAndScale(Family):
    def __init__(self, shape: Any, scale: Any) -> None:
        super().__init__(shape, scale)
        self.typical = scale

    @classmethod
    def of_form(cls, form: float) -> Self:
        return cls(float(np.exp(form)), 1.0)

    @cached_property
    def form(self) -> Any:
        return np.log(self.shape)

    @property
    def shape(self) -> Any:
        return self._parameters[0]

    @property
    def scale(self) -> Any:
        return self._parameters[1]

    def __repr__(self) -> str:
        name = type(self).__name__.lower()
        if self.batch:
            return f"<{name} laws, in an array of shape {self.batch}>"
        return f"{name}(shape={self.shape:.6g}, scale={self.scale:.6g})"


class Weibull(_ShapeAndScale):
    """H(t) = (t / scale)^shape."""

    @cached_property
    def peak(self) -> Any:
        return np.where(self.shape > 1, np.inf, 0.0)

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

    peak = Weibull.peak

    def _log_pdf(self, t: Array) -> Array:
        x = t / self.scale
        power = np.where(self.shape == 1, 0.0, (self.shape - 1) * np.log(x))
        return np.where(x < np.inf, power - x, -np.inf) - special.gammaln(self.shape)

    def _pdf(self, t: Array) -> Array:
        return np.exp(self._log_pdf(t)) / self.scale

    def _cdf(self, t: Array) -> Array:
        return special.gammainc(self.shape, t / self.scale)

    def _sf(self, t: Array) -> Array:
        return special.gammaincc(self.shape, t / self.scale)

    def _cumulative_hazard(self, t: Array) -> Array:
        failed = self._cdf(t)  # cheaper than the survival function, and as good until it nears 1
        H = self._amend(-np.log1p(-failed), failed > 0.9, lambda law, t: -np.log(law._sf(t)), t)
        return self._amend(H, H > 640, lambda law, t: -law._log_pdf(t) - np.log(law._far(t)), t)

    def _hazard(self, t: Array) -> Array:
        H = self._cumulative_hazard(t)
        h = np.exp(self._log_pdf(t) + H)
        return self._amend(h, H > 640, lambda law, t: 1 / law._far(t), t) / self.scale

    def _far(self, t: Array) -> Array:
        return _gamma_tail(self.shape, t / self.scale)

    def _age_at(self, level: Array) -> Array:
        def young(law: Gamma, level: Array) -> Array:
            return special.gammaincinv(law.shape, -np.expm1(-level))

        def old(law: Gamma, level: Array) -> Array:
            return special.gammainccinv(law.shape, np.exp(-level))

        def far(law: Gamma, level: Array) -> Array:  # H is all but straight, so Newton is quick
            x, law = old(law, np.array(600.0)), Gamma(law.shape, 1.0)
            for _ in range(20):
                x = x + (level - law._cumulative_hazard(x + 0 * level)) / law._hazard(x + 0 * level)
            return x

        x = self._amend(
            np.empty(np.broadcast_shapes(level.shape, self.batch)), level < 0.7, young, level
        )
        x = self._amend(x, level >= 0.7, old, level)
        return self.scale * self._amend(x, (level > 600) & (level < np.inf), far, level)

    def _restricted_mean(self, t: Array) -> Array:
        failed = self._mean * special.gammainc(self.shape + 1, t / self.scale)
        return failed + np.where(t < np.inf, t * self._sf(t), 0.0)

    def _rvs(self, size: Any, rng: np.random.Generator) -> Any:
        return rng.gamma(self.shape, self.scale, size)

    @cached_property
    def _final_hazard(self) -> Any:
        return plain(np.ones(self.batch) / self.scale)

    @cached_property
    def _mean(self) -> Any:
        return self.shape * self.scale

    @cached_property
    def _std(self) -> Any:
        return self.shape**0.5 * self.scale


def normal_hazard(z: Any) -> Any:
    """The hazard of the standard normal law."""
    return np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))


class Lognormal(_ShapeAndScale):
    """log(life / scale) is normal, with mean 0 and standard deviation `shape`."""

    _final_hazard = 0.0

    @cached_property
    def peak(self) -> Any:
        """Where the normal hazard at z = log(t / scale) / shape is z + shape."""
        ends = -self.shape - 1, 2 / self.shape
        z = find_root(lambda z, shape: normal_hazard(z) - z - shape, ends, args=(self.shape,)).x
        # For a very small shape the equation drowns in rounding, and z is 1 / shape.
        return self.scale * np.exp(np.where(self.shape < 1e-5, 1.0, self.shape * z))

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

    def _restricted_mean(self, t: Array) -> Array:
        z = np.log(t / self.scale) / self.shape
        failed = self.scale * np.exp(self.shape**2 / 2 + special.log_ndtr(z - self.shape))
        return np.where(t < np.inf, failed + t * special.ndtr(-z), self._mean)

    @cached_property
    def _mean(self) -> Any:
        return plain(self.scale * np.exp(self.shape**2 / 2))

    @cached_property
    def _std(self) -> Any:
        return plain(self._mean * np.sqrt(np.expm1(self.shape**2)))


class LogLogistic(_ShapeAndScale):
    """The odds of having failed by t are (t / scale)^shape. SciPy calls it `fisk`."""

    _final_hazard = 0.0

    @cached_property
    def peak(self) -> Any:
        return self.scale * np.maximum(self.shape - 1, 0.0) ** (1 / self.shape)

    def _cumulative_hazard(self, t: Array) -> Array:
        return np.logaddexp(0.0, self.shape * np.log(t / self.scale))

    def _hazard(self, t: Array) -> Array:
        x = t / self.scale
        return self.shape / self.scale / (x + x ** (1 - self.shape))

    def _age_at(self, level: Array) -> Array:
        return self.scale * np.exp(level / self.shape) * (-np.expm1(-level)) ** (1 / self.shape)

    def _restricted_mean(self, t: Array) -> Array:
        def young(law: LogLogistic, t: Array) -> Array:
            H = law._cumulative_hazard(t)
            return t * np.exp(-H) * special.hyp2f1(1, 1, 1 + 1 / law.shape, -np.expm1(-H))

        def old(law: LogLogistic, t: Array) -> Array:
            # From H = 2 on, integrate (e^H - 1)^(a - 1) dH term by term, in powers of e^-H.
            a, j, span = 1 / law.shape, np.arange(1, 41)[:, None], law._cumulative_hazard(t) - 2
            factors = np.cumprod(np.where(j > 1, (j - 1 - a) / (j - 1) / np.e**2, 1.0), axis=0)
            series = (factors * special.exprel((a - j) * span)).sum(axis=0)
            return law.scale * a * np.exp(2 * (a - 1)) * span * series

        turn = self._age_at(np.array(2.0))
        L = young(self, np.minimum(t, turn))
        L = L + self._amend(np.zeros(np.shape(L)), (t > turn) & (t < np.inf), old, t)
        return np.where(t < np.inf, L, self._mean)

    def _moment(self, n: int) -> Array:
        """E[(life / scale)^n]."""
        return np.where(self.shape > n, 1 / np.sinc(n / self.shape), np.inf)

    @cached_property
    def _mean(self) -> Any:
        return plain(self.scale * self._moment(1))

    @cached_property
    def _std(self) -> Any:
        mean = np.where(self.shape > 2, self._moment(1), 0.0)
        return plain(self.scale * np.sqrt(self._moment(2) - mean**2))


class TruncatedNormal(Family):
    """A normal law with the given centre and spread, conditioned to be positive."""

    peak = _final_hazard = np.inf

    def __init__(self, centre: Any, spread: Any) -> None:
        super().__init__(centre, spread)
        self._cut, self.typical = -centre / spread, spread
        self._log_mass = special.log_ndtr(-self._cut)
        self.noise = -1e-15 * np.min(self._log_mass, initial=0.0)

    @classmethod
    def of_form(cls, form: float) -> Self:
        return cls(float(np.sinh(form)), 1.0)

    @cached_property
    def form(self) -> Any:
        return np.arcsinh(-self._cut)

    def __repr__(self) -> str:
        if self.batch:
            return f"<truncated normal laws, in an array of shape {self.batch}>"
        return f"truncated_normal(mean={self.mean():.6g}, sd={self.std():.6g})"

    def _early(self, name: str, values: Array, t: Array, within: float) -> Array:
        """Near 0 a closed form for the integral of this method cancels. Gauss's rule does not."""

        def rule(law: TruncatedNormal, t: Array) -> Array:
            return t * sum(w * getattr(law, name)(x * t) for x, w in zip(*_LEGENDRE, strict=True))

        return self._amend(values, t < within * self.typical, rule, t)

    def _cumulative_hazard(self, t: Array) -> Array:
        H = self._log_mass - special.log_ndtr(-self._cut - t / self.typical)
        return self._early("_hazard", H, t, 1e-3)

    def _hazard(self, t: Array) -> Array:
        return normal_hazard(self._cut + t / self.typical) / self.typical

    def _age_at(self, level: Array) -> Array:
        u = -special.ndtri_exp(self._log_mass - level) - self._cut
        t = self.typical * np.where(u > 1e-5, u, level / normal_hazard(self._cut))
        for _ in range(2):  # Newton's method restores the digits that cancelled
            step = (level - self._cumulative_hazard(t)) / self._hazard(t)
            t = t + np.where(np.isfinite(step), step, 0.0)
        return np.where(level > 0, t, 0.0)

    def _restricted_mean(self, t: Array) -> Array:
        survival = self._sf(t)
        z = self._cut + t / self.typical
        beyond = np.where(survival > 0, survival * (normal_hazard(z) - z), 0.0)
        L = self._mean - self.typical * beyond
        L = self._early("_sf", L, t, 0.05)
        return np.where(z < -9, t, L)

    @cached_property
    def _mean(self) -> Any:
        return plain(self.typical * (normal_hazard(self._cut) - self._cut))

    @cached_property
    def _std(self) -> Any:
        first = normal_hazard(self._cut)
        return plain(self.typical * np.sqrt(1 - first * (first - self._cut)))
