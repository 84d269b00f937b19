"""Nakagawa's ten combined models, one to a file."""

from .block_then_age import BlockThenAge  # model 2
from .block_with_failure_limit import BlockWithFailureLimit  # model 1
from .imperfect_repair import ImperfectRepair  # model 8
from .periodic_with_failure_limit import PeriodicWithFailureLimit  # model 3
from .poisson_shock_damage import PoissonShockDamage  # model 10
from .renewal_shock_damage import RenewalShockDamage  # model 9
from .repair_then_replace import RepairThenReplace  # model 4
from .replace_then_repair import ReplaceThenRepair  # model 7
from .two_failure_types import TwoFailureTypes  # model 5
from .two_unit_system import TwoUnitSystem  # model 6
