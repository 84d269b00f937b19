"""Laws given by functions: a cumulative hazard, a density, or both."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array, SolverError
from ..quadrature import Function
from .base import Lifetime
from .density import Density
from .tabulated import Tabulated
from .trust import NoLaw

#: The greatest share of a law that may lie below age 0.
MOST_BELOW_ZERO = 0.01


class Elementwise:
    """Somebody's function of an age, for arrays of any shape, with NaN where it overflows."""

    def __init__(self, f: Callable[[Any], Any]) -> None:
        self._f = f

    def __call__(self, t: Array) -> Array:
        ages = np.array(t, dtype=float).ravel()
        with suppress(TypeError, ValueError, ArithmeticError):  # it may take one age at a time
            values = np.array(self._f(ages), dtype=float)
            if values.shape == ages.shape:
                return values.reshape(np.shape(t))
        return np.reshape([self._one(age) for age in np.ravel(t).tolist()], np.shape(t))

    def _one(self, age: float) -> float:
        try:
            value = np.asarray(self._f(age))
            return np.nan if np.iscomplexobj(value) else value.astype(float).item()
        except (ValueError, ArithmeticError):
            return np.nan


@contextmanager
def vetting(subject: str) -> Iterator[None]:
    """Silence formulas that overflow far out, and name the `subject` of a `NoLaw`."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except NoLaw as fault:
        raise ValueError(f"{subject} {fault}.") from None


def cut_at_zero(share: Any, name: str, label: str) -> tuple[str, ...]:
    """The caution for a law with this share of its mass below zero, if that is little enough."""
    most = float(np.max(share))
    if most > MOST_BELOW_ZERO * (1 + 1e-9):
        raise ValueError(
            f"{name} has mass below zero: {100 * most:.4g}% of it, and at most "
            f"{MOST_BELOW_ZERO:.0%} is cut off. Use a law of positive lives, such as "
            "wearout.truncated_normal."
        )
    amount = f"{'up to ' if np.ndim(share) else ''}{100 * most:.2g}%"
    said = f"has {amount} of its mass below zero, and is taken given a positive life."
    return (f"The law {label} {said}",) if most > 0 else ()


def _level_at(H: Function, age: float) -> float:
    """H at the age or, where a formula such as 0 log 0 fails there, just after it."""
    levels = H(np.array([age, age + max(1e-100, 1e-15 * abs(age))]))
    return float(np.append(levels[~np.isnan(levels)], 0.0)[0])


def _density(log_pdf: Function, start: float, end: float, corners: Array, mass: float) -> Density:
    """The density's integral, with a closer search if it does not come to the expected mass."""
    with suppress(NoLaw):
        density = Density(log_pdf, start, end, corners)
        if abs(density.total - mass) < 1e-7:
            return density
    return Density(log_pdf, start, end, corners, fineness=30)


def starts_at_zero(H: Function | None, log_pdf: Function | None, end: float) -> bool:
    """Whether all the mass lies above 0, whatever the formulas give at negative ages."""
    if H is not None:
        return abs(_level_at(H, 0.0)) < 1e-15
    assert log_pdf is not None
    return abs(_density(log_pdf, 0.0, end, np.empty(0), 1.0).total - 1) < 1e-7


def tabulate(
    H: Function | None,
    log_pdf: Function | None,
    support: tuple[float, float],
    name: str,
    label: str,
    *,
    zero: float = 0.0,
    corners: ArrayLike = (),
) -> tuple[Tabulated, float]:
    """The law with this cumulative hazard or log density, above `zero`; and the share cut off.

    Given both, H serves in the bulk of the law, and the density in the tail.
    """
    (start, end), corners = support, np.asarray(corners, dtype=float)
    cut, start = start < zero - 1e-12 * max(1.0, abs(zero)), max(start, zero)
    if end <= start:
        cut_at_zero(1.0, name, label)
    if H is None:
        assert log_pdf is not None
        density = _density(log_pdf, start, end, corners, 1.0)
        below = 1 - density.total if cut and density.total < 1 - 1e-9 else 0.0
        if below > MOST_BELOW_ZERO or abs(density.total + below - 1) > 1e-4:
            raise ValueError(
                f"{name} has a density that integrates to {density.total:.6g} over positive ages, "
                f"and not to 1. Check its constant, and that at most {MOST_BELOW_ZERO:.0%} is mass "
                "below zero. If it has a very narrow peak, give the cdf too."
            )
        return Tabulated(density.cumulative_hazard, start, end, label, corners=corners), below

    spent = _level_at(H, start) if cut else 0.0
    if spent < -1e-12:
        raise NoLaw("is negative at age 0. If the support starts later, say where")
    below = max(float(-np.expm1(-spent)), 0.0)
    cut_at_zero(below, name, label)
    whole = H
    if log_pdf is not None:
        with suppress(NoLaw, SolverError):  # a density too rough to integrate is of no help
            whole = _with_tail(H, _density(log_pdf, start, end, corners, 1 - below), name)
    return Tabulated(lambda t: whole(t) - spent, start, end, label, corners=corners), below


def _with_tail(H: Function, density: Density, name: str) -> Function:
    """H until about one unit in a thousand is left, and the density's own H after that."""
    levels = density.tail(density.knots)
    ages = density.knots[levels < 7][-8:]
    if not ages.size or (density.after > 1e-8 and density.end < np.inf):
        return H  # an infinite density at the end cannot be integrated right up to it
    errors = H(ages) - levels[levels < 7][-8:]
    if np.abs(errors).max() > 1e-2:
        age = ages[np.argmax(np.abs(errors))]
        raise ValueError(f"{name} has a density that is not the slope of its cdf, near {age:.4g}.")
    if not abs(errors[-1]) < 1e-6:
        return H

    def joined(t: Array) -> Array:
        levels, old = np.empty(t.shape), t > ages[-1]
        if old.any():
            levels[old] = density.tail(t[old]) + errors[-1]
        if not old.all():
            levels[~old] = H(t[~old])
        return levels

    return joined


class _WithHazard(Tabulated):
    """A tabulated law whose hazard is given too, and is used wherever it is a number."""

    given: Function

    def _hazard(self, t: Array) -> Array:
        rates = self.given(t)
        known = (rates >= 0) & (t <= self.trusted)
        return rates if known.all() else np.where(known, rates, super()._hazard(t))

    def check_hazard(self) -> None:
        knots = self._body.knots
        t = self._axis.age((knots[:-1, None] + np.diff(knots)[:, None] * [0.21, 0.5, 0.83]).ravel())
        levels = self._cumulative_hazard(t)
        t, levels = (a[(levels > 1e-6) & (levels < 1e6)] for a in (t, levels))
        given, slope = self.given(t), super()._hazard(t)
        errors = np.abs(given - slope) / (slope + 1e-3 * levels / self._axis.stretch(t))
        errors = np.where(np.isnan(given) & (levels < 14), np.inf, np.nan_to_num(errors))
        errors /= 1 + 1e-7 * np.exp(np.minimum(levels, 25)) * (self.trusted < np.inf)  # H's noise
        if errors.max() > 1e-4:
            i = np.argmax(np.minimum(errors, 0.01) / (1 + np.abs(np.log(levels))))
            raise ValueError(
                f"hazard must be the slope of H; at age {t[i]:.4g} it is {given[i]:.6g}, and the "
                f"slope is {slope[i]:.6g}. Correct it, or leave it out."
            )


def from_cumulative_hazard(
    H: Callable[[Array], ArrayLike], hazard: Callable[[Array], ArrayLike] | None = None
) -> Lifetime:
    """The law whose survival function is exp(-H(t)), such as one with a bathtub hazard.

    H is tabulated once, to about 13 digits, and any corners are found. If it gives out at great
    ages, by overflow or rounding, it is continued smoothly, and results that rest on that say so.

    Parameters
    ----------
    H : callable
        The cumulative hazard, as a function of an array of ages or of a single age. It must start
        at 0, never fall or jump, and rise without bound.
    hazard : callable, optional
        The slope of H, against which it is checked. By default it is worked out from H.

    Examples
    --------
    >>> import wearout as wo
    >>> bathtub = wo.from_cumulative_hazard(lambda t: (t / 500) ** 0.5 + (t / 100) ** 4)
    >>> bathtub.hazard([1, 25, 100]).round(4).tolist()
    [0.0224, 0.0051, 0.0422]
    >>> round(wo.AgeReplacement(bathtub, planned_cost=1, failure_cost=5).optimum().decision["T"], 2)
    64.28
    """
    for name, f in ("H", H), ("hazard", H if hazard is None else hazard):
        if not callable(f):
            raise ValueError(f"{name} must be a function of age; got {f!r:.80}.")
    levels, called = Elementwise(H), getattr(H, "__name__", "")
    label = f"law with cumulative hazard {called if called.isidentifier() else 'H'}"
    with vetting("H"):
        first = _level_at(levels, 0.0)
        if abs(first) > 1e-12 and abs(first) > 0.999 * abs(_level_at(levels, 1e-50)):
            raise NoLaw(f"must start at 0, but H(0) is {first:.6g}")
        if hazard is None:
            return Tabulated(levels, 0.0, np.inf, label, exact=True)
        life = _WithHazard(levels, 0.0, np.inf, label, exact=True)
        life.given = Elementwise(hazard)
        life.check_hazard()
    return life
