"""Policies judged by their total discounted cost. Kaio and Osaki."""

from .age import DiscountedAge
from .periodic import DiscountedPeriodic
