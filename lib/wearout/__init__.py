"""When should equipment that wears out be replaced? The solver of the book *When to Replace*.

The names in `__all__` here and in `wearout.notebook` are the public interface.
"""

from .checks import SolverError
from .lifetimes import (
    Lifetime,
    as_lifetime,
    exponential,
    gamma,
    lognormal,
    stationary_residual,
    truncated_normal,
    weibull,
)
from .optimize import Optimum
from .policies.age import AgeReplacement
from .policies.block import BlockReplacement
from .policies.periodic import PeriodicReplacement
from .renewal import renewal_density, renewal_function
from .simulate import Estimate

__version__ = "0.1.0"

__all__ = [
    "AgeReplacement",
    "BlockReplacement",
    "Estimate",
    "Lifetime",
    "Optimum",
    "PeriodicReplacement",
    "SolverError",
    "as_lifetime",
    "exponential",
    "gamma",
    "lognormal",
    "renewal_density",
    "renewal_function",
    "stationary_residual",
    "truncated_normal",
    "weibull",
]
