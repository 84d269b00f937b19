"""Mercier: when to replace units of an old type by a better one."""

from .policy import Obsolescence
