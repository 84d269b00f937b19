"""Any continuous law of scipy.stats, frozen or new-style, as a Lifetime."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ..checks import Array, SolverError
from ..quadrature import decay_length
from .base import Lifetime
from .families import Gamma, LogLogistic, Lognormal, Weibull
from .fleet import Fleet, each

_CLOSED_FORMS: dict[type, Callable[..., Lifetime]] = {
    type(stats.weibull_min): Weibull,
    type(stats.gamma): Gamma,
    type(stats.lognorm): Lognormal,
    type(stats.fisk): LogLogistic,
    type(stats.expon): partial(Weibull, 1.0),
}


class _Methods(NamedTuple):
    cdf: Callable[..., Any]
    sf: Callable[..., Any]
    log_pdf: Callable[..., Any]
    ppf: Callable[..., Any]


class _Shifted(Lifetime):
    """A failure-free period, and then another law."""

    def __init__(self, life: Lifetime, shift: float) -> None:
        self._life, self.start, self.typical = life, shift, life.typical
        self._final_hazard = life.hazard(np.inf)
        self._mean, self._std = shift + life.mean(), life.std()

    def __repr__(self) -> str:
        return f"<{self.start:.6g} + {self._life!r}>"

    def _cumulative_hazard(self, t: Array) -> Array:
        return self._life.cumulative_hazard(t - self.start)

    def _hazard(self, t: Array) -> Array:
        return self._life.hazard(t - self.start)

    def _pdf(self, t: Array) -> Array:
        return self._life.pdf(t - self.start)

    def _age_at(self, level: Array) -> Array:
        return self.start + self._life.age_at(level)


class _ScipyLaw(Lifetime):
    """Uses the law's own survival function while that is accurate, and its density after that."""

    def __init__(
        self, methods: _Methods, start: float, end: float, label: str, own_ppf: bool = True
    ) -> None:
        self._law, self._label, self._own_ppf = methods, label, own_ppf
        self.start, self.end = float(start), float(end)
        self.typical = float(methods.ppf(0.5)) - self.start

    def __repr__(self) -> str:
        return f"<{self._label}>"

    def _from_density(self, t: Array) -> tuple[Array, Array]:
        """H and h from the log density alone; NaN where even that has underflowed."""
        log_pdf = self._law.log_pdf(t)
        length = decay_length(self._law.log_pdf, t, self.start, self.end)
        lost = np.inf if self.end < np.inf or self._far_log_pdf[1][-1] < -1e4 else np.nan
        known = np.isfinite(log_pdf) & (length > 0)
        return np.where(known, -log_pdf - np.log(length), lost), np.where(known, 1 / length, lost)

    @cached_property
    def _far_log_pdf(self) -> tuple[Array, Array]:
        """Ever greater ages, each 2^(1/4) times the last, as far as the log density is finite."""
        with np.errstate(all="ignore"):
            t = self.start + self.typical * 2 ** np.arange(0, 400, 0.25)
            log_pdf = self._law.log_pdf(t)
        finite = np.isfinite(log_pdf)
        return t[finite], log_pdf[finite]

    @cached_property
    def _least_survival(self) -> float:
        """Below this, the law's own survival function is not believed."""
        # Many laws compute 1 - cdf, which has no correct digit left by 1e-16.
        high = self._law.ppf(0.999)
        if self.end < np.inf:
            t = self.end - (self.end - high) * 0.7 ** np.arange(100)
        else:
            t = high + (high - self._law.ppf(0.99)) * 2 ** np.arange(-2, 200, 0.25)
        probe = t[[np.argmax(~(self._law.sf(t) > 1e-14))]]
        if probe[0] * self._pdf(probe)[0] > 1e-3:  # so steep an end that rounding t does more harm
            return 1e-280
        error = abs(np.log(self._law.sf(probe)) + self._from_density(probe)[0])[0]
        return 1e-280 if error < 1e-6 else 1e-3

    def _hazards(self, t: Array, which: int) -> Array:
        """H (which=0) or h (which=1), with NaN where the law gives out."""
        # The cdf is the more accurate early on, and for some laws it is many times faster.
        failed = np.asarray(self._law.cdf(t))
        H, old = np.array(-np.log1p(-failed)), ~(failed < 0.9)
        survival = np.array(1 - failed)
        if old.any():
            survival[old] = self._law.sf(t[old])
            H[old] = -np.log(survival[old])
        values = np.array(np.exp(self._law.log_pdf(t) + H)) if which else H
        far = ~(survival > self._least_survival)
        if far.any():
            values[far] = self._from_density(t[far])[which]
        return values

    def _known(self, values: Array, t: Array) -> Array:
        if np.isnan(values).any():
            raise SolverError(
                f"The hazard of {self!r} cannot be computed at age {t[np.isnan(values)][0]:g}, "
                "where its density underflows. Give the law a log density, or use smaller ages."
            )
        return values

    def _cumulative_hazard(self, t: Array) -> Array:
        return self._known(self._hazards(t, 0), t)

    def _hazard(self, t: Array) -> Array:
        return self._known(self._hazards(t, 1), t)

    def _age_at(self, level: Array) -> Array:
        bulk, ages = (level > 1e-4) & (level < 7) & self._own_ppf, np.empty(level.shape)
        if bulk.any():
            ages[bulk] = self._law.ppf(-np.expm1(-level[bulk]))
        if not bulk.all():
            ages[~bulk] = super()._age_at(level[~bulk])
        return ages

    def _capped_hazard(self, t: Array) -> Array:
        H = self._on_support(partial(self._hazards, which=0), t, 0.0, np.inf)
        return np.where(np.isnan(H), np.inf, H)

    def _cdf(self, t: Array) -> Array:
        failed = self._law.cdf(t)
        return np.where(np.isnan(failed), t > self.start + self.typical, failed)

    def _sf(self, t: Array) -> Array:
        survival = np.array(self._law.sf(t))
        far = ~(survival > self._least_survival)
        if far.any():
            survival[far] = np.nan_to_num(np.exp(-self._from_density(t[far])[0]))
        return survival

    def _pdf(self, t: Array) -> Array:
        density = np.exp(self._law.log_pdf(t))
        return np.where(np.isnan(density), 0.0, density)

    @cached_property
    def _final_hazard(self) -> float:
        if self.end < np.inf:
            return np.inf
        # The hazard ends as the slope of -log f. Follow that over the three last stretches.
        t, log_pdf = self._far_log_pdf
        step = max(len(t) // 8, 1)
        t, log_pdf = t[::-step][3::-1], log_pdf[::-step][3::-1]
        first, second, third = -np.diff(log_pdf) / np.diff(t)
        if abs(third - second) <= 1e-10 * third:
            return float(third)
        if third - second >= second - first > 0:
            return np.inf
        limit = third - (third - second) ** 2 / (third - 2 * second + first)  # Aitken's rule
        return float(limit) if limit > third / 2 else 0.0


def _from_frozen(law: Any) -> Lifetime:
    names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, law.args, strict=False)) | law.kwds
    *shapes, loc, scale = (np.array(given[name], dtype=float) for name in names)
    family = _CLOSED_FORMS.get(type(law.dist))
    if type(law.dist) is type(stats.weibull_min) and not loc.ndim and loc == 0:
        return Weibull(*(a if a.ndim else float(a) for a in (shapes[0], scale)))

    def build(loc: float, scale: float, *shapes: float) -> Lifetime:
        if family:
            return _Shifted(family(*shapes, scale), loc) if loc else family(*shapes, scale)
        own = (law.dist.cdf, law.dist.sf, law.dist.logpdf, law.dist.ppf)
        methods = _Methods(*(partial(_call, f, (*shapes, loc, scale)) for f in own))
        values = ", ".join(f"{value:.6g}" for value in (*shapes, loc, scale))
        start, end = law.dist.support(*shapes, loc, scale)
        own_ppf = type(law.dist)._ppf is not stats.rv_continuous._ppf  # the default is very slow
        return _ScipyLaw(methods, start, end, f"{law.dist.name}({values})", own_ppf)

    return each(build, loc, scale, *shapes)


def _call(method: Callable[..., Any], parameters: tuple[float, ...], t: Any) -> Any:
    return method(t, *parameters)


def _from_new_style(law: Any) -> Lifetime:
    methods = _Methods(law.cdf, law.ccdf, law.logpdf, law.icdf)
    start, end = np.broadcast_arrays(*law.support(), law.median())[:2]
    if not start.ndim:
        return _ScipyLaw(methods, float(start), float(end), " ".join(str(law).split()))

    def one(index: tuple[int, ...]) -> Lifetime:
        def pick(method: Callable[..., Any], t: Any) -> Any:
            return method(np.reshape(t, np.shape(t) + (1,) * len(index)))[(..., *index)]

        picked = _Methods(*(partial(pick, method) for method in methods))
        return _ScipyLaw(picked, start[index], end[index], f"law {index} of an array")

    return Fleet(one, start.shape)


def is_discrete(law: Any) -> bool:
    """Whether this is a discrete law of scipy.stats, frozen or new-style."""
    new_style = any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)
    return new_style or isinstance(getattr(law, "dist", law), stats.rv_discrete)


def as_lifetime(law: Any, name: str = "life") -> Lifetime:
    """A continuous scipy.stats law, frozen or new-style, with a hazard and the rest of `Lifetime`.

    Every policy does this to its laws; `name` is what an error calls the argument.

    Examples
    --------
    >>> import wearout as wo
    >>> from scipy import stats
    >>> round(wo.as_lifetime(stats.uniform(0, 10)).hazard(6), 12)
    0.25
    """
    if isinstance(law, Lifetime):
        return law
    if is_discrete(law):
        raise ValueError(f"{name} must be a continuous law; got a discrete one.")
    if isinstance(law, stats.rv_continuous) and not law.numargs:
        law = law()
    frozen = isinstance(getattr(law, "dist", None), stats.rv_continuous)
    if not (frozen or hasattr(law, "ccdf") and not isinstance(law, type)):
        raise ValueError(
            f"{name} must be a lifetime law with its parameters, such as "
            f"wearout.weibull(shape=2, scale=100) or scipy.stats.gamma(3); got {law!r:.80}."
        )
    with np.errstate(all="ignore"):
        start = np.asarray(law.support()[0], dtype=float)
        if np.any(start < 0):
            raise ValueError(
                f"{name} has mass below zero: its support starts at {np.nanmin(start):g}. "
                "Cut it off at 0, as wearout.truncated_normal does."
            )
        if not np.isfinite(start).all():
            raise ValueError(f"{name} has parameters that SciPy does not accept.")
        return _from_frozen(law) if frozen else _from_new_style(law)


def one_law(law: Any, name: str) -> Lifetime:
    """As `as_lifetime`, where an array of laws has no meaning."""
    life = as_lifetime(law, name)
    if life.batch:
        raise ValueError(f"{name} must be a single law here; got an array of shape {life.batch}.")
    return life
