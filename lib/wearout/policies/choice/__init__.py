"""Cléroux: block replacement with a choice at failure."""

from .policy import BlockWithChoice
