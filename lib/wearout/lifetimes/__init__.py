"""Lifetime laws: the usual families, any law of scipy.stats, and laws derived from those."""

from .base import Lifetime
from .constructors import exponential, gamma, lognormal, truncated_normal, weibull
from .derived import residual, stationary_residual
from .scipy_laws import as_lifetime

__all__ = [
    "Lifetime",
    "as_lifetime",
    "exponential",
    "gamma",
    "lognormal",
    "residual",
    "stationary_residual",
    "truncated_normal",
    "weibull",
]
