"""Policies that end a cycle at time T or at its N-th failure. Nakagawa, models 1 and 3."""

from .block import BlockWithFailureLimit
from .periodic import PeriodicWithFailureLimit

__all__ = ["BlockWithFailureLimit", "PeriodicWithFailureLimit"]
