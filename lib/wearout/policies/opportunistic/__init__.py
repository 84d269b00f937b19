"""Dohi et al.: age replacement in whole steps, with opportunities."""

from .policy import OpportunisticReplacement
