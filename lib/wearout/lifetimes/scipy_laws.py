"""The continuous laws of scipy.stats, frozen or new-style, and subclasses of `rv_continuous`.

A law gets a closed form where we have one, and is tabulated otherwise.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special, stats

from ..checks import Array
from ..quadrature import Function
from .arrays import LawArray, each
from .base import Lifetime, hazard_so_far
from .families import Gamma, LogLogistic, Lognormal, TruncatedNormal, Weibull
from .functions import Elementwise, cut_at_zero, starts_at_zero, tabulate
from .histogram import Histogram
from .labels import match
from .tabulated import Tabulated

_FAMILIES: dict[type, Callable[..., Lifetime]] = {
    type(stats.weibull_min): Weibull,
    type(stats.expon): Weibull,
    type(stats.gamma): Gamma,
    type(stats.erlang): Gamma,
    type(stats.lognorm): Lognormal,
    type(stats.fisk): LogLogistic,
}
#: SciPy's laws whose density is slow or itself numerical, and those whose cdf is.
_POOR_DENSITY = ("irwinhall", "ksone", "kstwo", "levy_stable", "studentized_range")
_POOR_CDF = ("geninvgauss", "skewnorm")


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

    def _restricted_mean(self, t: Array) -> Array:
        later = self._life.restricted_mean(np.maximum(t - self.start, 0.0))
        return np.minimum(t, self.start) + later


def _straight_pieces(dist: Any, shapes: tuple[float, ...]) -> tuple[Array, Array, Array] | None:
    """The arguments of a `Histogram`, if the law is one."""
    if type(dist) is stats.rv_histogram:
        edges = np.asarray(dist._hbins, dtype=float)
        heights = dist.pdf((edges[:-1] + edges[1:]) / 2)
        return edges, heights, heights
    tops = {
        type(stats.uniform): (0, 1),
        type(stats.triang): 2 * shapes,
        type(stats.trapezoid): shapes,
    }
    if type(dist) not in tops:
        return None
    return np.r_[0.0, tops[type(dist)], 1.0], np.array([0.0, 1, 1]), np.array([1.0, 1, 0])


def _functions(dist: Any, shapes: tuple[float, ...], name: str) -> tuple[Any, Any]:
    """H and the log density, or None for one that SciPy would only approximate from the other."""

    def own(*methods: str) -> bool:
        names = [prefix + method for method in methods for prefix in ("", "_")]
        return any(getattr(type(dist), m) is not getattr(stats.rv_continuous, m) for m in names)

    def method(which: str) -> Function:
        return Elementwise(lambda t: getattr(dist, which)(t, *shapes))

    def log(which: str) -> Function:
        return method("log" + which) if own("log" + which) else lambda t: np.log(method(which)(t))

    def tail(t: Array) -> Array:
        return -(log("sf")(t) if own("sf", "logsf") else np.log1p(-method("cdf")(t)))

    def both(t: Array) -> Array:
        return hazard_so_far(method("cdf")(t), tail, t)

    if not own("cdf", "sf", "logsf", "pdf", "logpdf"):
        raise ValueError(f"{name} must define _cdf or _pdf.")
    H: Function | None = both
    builtin = dist.name if type(dist).__module__.startswith("scipy.") else None
    if not own("cdf") or builtin in _POOR_CDF:
        H = tail if own("sf", "logsf") else None
    return H, log("pdf") if own("pdf", "logpdf") and builtin not in _POOR_DENSITY else None


def from_frozen(law: Any, name: str) -> Lifetime:
    """A frozen `rv_continuous`, whose parameters may be arrays.

    It becomes one of our families if it is one, perhaps shifted, or a `Histogram` if its density is
    made of straight pieces. Any other is tabulated once for its shapes, then moved and scaled.
    """
    dist, kind = law.dist, type(law.dist)
    names = [*(dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, law.args, strict=False)) | law.kwds
    labels, values = match({f"{name}'s {key}": given[key] for key in names})
    *shapes, loc, scale = values = [np.array(value, dtype=float) for value in values]
    if np.isnan(dist.support(*values)[0]).any() or not np.isfinite(loc + scale).all():
        raise ValueError(f"{name} has parameters that SciPy does not accept.")
    title = dist.name if dist.name != "Distribution" else kind.__name__

    def called(*parameters: Any) -> str:
        if any(map(np.ndim, parameters)):
            return title
        return f"{title}({', '.join(f'{value:.6g}' for value in parameters)})"

    life: Lifetime
    if kind is type(stats.norm):
        cautions = cut_at_zero(special.ndtr(-loc / scale), name, called(loc, scale))
        life = each(TruncatedNormal, loc, scale, labels=labels)
        life.cautions = cautions
        return life
    if kind is type(stats.truncnorm):
        at_zero = np.abs(shapes[0] * scale + loc) <= 1e-14 * np.abs(loc)
        if np.all(at_zero & (shapes[1] == np.inf)):
            return each(TruncatedNormal, loc, scale + 0 * shapes[0], labels=labels)
    if kind in _FAMILIES and not loc.any():
        return each(_FAMILIES[kind], *shapes or [1.0], scale + loc, labels=labels)

    @cache  # laws that differ only in loc and scale share a table
    def standard(zero: float, *shapes: float) -> tuple[Tabulated, float]:
        (start, end), (H, log_pdf) = dist.support(*shapes), _functions(dist, shapes, name)
        # A subclass often leaves out a=0, and its formulas mean nothing below that.
        if start == -np.inf and zero <= 0 < end and not kind.__module__.startswith("scipy."):
            start = 0.0 if starts_at_zero(H, log_pdf, end) else start
        table, below = tabulate(H, log_pdf, (start, end), name, title, zero=zero)
        if H and table.end < end and dist.cdf(table.end + table.typical / 100, *shapes) > 1 + 1e-6:
            raise ValueError(
                f"{name} has a cdf that exceeds 1 past {table.end:.6g}. Check it or, if the "
                "support ends there, say so with b=."
            )
        return table, below

    def build(loc: float, scale: float, *shapes: float) -> Lifetime:
        if kind in _FAMILIES and loc >= 0:
            family = _FAMILIES[kind](*shapes or [1.0], scale)
            return _Shifted(family, loc) if loc else family
        life: Lifetime
        label, pieces = called(*shapes, loc, scale), _straight_pieces(dist, shapes)
        if pieces:
            edges = loc + scale * pieces[0]
            edges[np.abs(edges) <= 1e-14 * np.abs(edges).max()] = 0.0
            life = Histogram(edges, *pieces[1:], label)
            below = life.cut
        else:
            table, below = standard(max(-loc / scale, dist.support(*shapes)[0]), *shapes)
            life = table.moved(loc, scale, label)
        life.cautions = cut_at_zero(below, name, label)
        return life

    return each(build, loc, scale, *shapes, labels=labels)


def from_new_style(law: Any, name: str) -> Lifetime:
    """A law of SciPy's newer kind, such as `stats.Normal` or `stats.Mixture`."""
    if type(law) is stats.Normal:
        return from_frozen(stats.norm(law.mu, law.sigma), name)
    if type(law) is stats.Uniform:
        return from_frozen(stats.uniform(law.a, law.b - law.a), name)
    start, end = np.broadcast_arrays(*law.support(), law.pdf(1.0))[:2]
    if np.isnan(start).any():
        raise ValueError(f"{name} has parameters that SciPy does not accept.")
    corners = [edge for part in getattr(law, "components", ()) for edge in part.support()]

    def one(index: tuple[int, ...]) -> Lifetime:
        def pick(method: Callable[..., Any], t: Array) -> Array:
            return np.array(method(t.reshape(t.shape + (1,) * len(index)))[(..., *index)])

        def H(t: Array) -> Array:
            return hazard_so_far(pick(law.cdf, t), lambda t: -np.log(pick(law.ccdf, t)), t)

        label = f"law {index} of an array" if index else " ".join(str(law).split())
        support = float(start[index]), float(end[index])
        life, below = tabulate(H, partial(pick, law.logpdf), support, name, label, corners=corners)
        life.cautions = cut_at_zero(below, name, label)
        return life

    return LawArray(one, start.shape) if start.ndim else one(())
