"""An array of laws, one for each asset of a fleet."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import Array
from .base import Lifetime


def each(build: Callable[..., Lifetime], *parameters: Any) -> Lifetime:
    """The law `build(*parameters)`, or a fleet of them if any parameter is an array."""
    arrays = np.broadcast_arrays(*parameters)
    if not arrays[0].ndim:
        return build(*(array.item() for array in arrays))
    return Fleet(lambda index: build(*(array[index].item() for array in arrays)), arrays[0].shape)


class Fleet(Lifetime):
    """Answers every question by asking each of its laws in turn."""

    def __init__(self, law: Callable[[tuple[int, ...]], Lifetime], batch: tuple[int, ...]) -> None:
        self.batch = batch
        self._laws = np.empty(batch, dtype=object)
        for index in np.ndindex(batch):
            self._laws[index] = law(index)
        self.start = self._ask(lambda law: law.start)
        self.end = self._ask(lambda law: law.end)
        self.typical = self._ask(lambda law: law.typical)

    def __repr__(self) -> str:
        return f"<laws, in an array of shape {self.batch}>"

    def item(self, index: tuple[int, ...]) -> Lifetime:
        return self._laws[index]

    def _ask(self, question: Callable[..., Any], *arguments: Array) -> Array:
        return np.vectorize(question, otypes=[float])(self._laws, *arguments)

    def _cumulative_hazard(self, t: Array) -> Array:
        return self._ask(Lifetime.cumulative_hazard, t)

    def _hazard(self, t: Array) -> Array:
        return self._ask(Lifetime.hazard, t)

    def _age_at(self, level: Array) -> Array:
        return self._ask(Lifetime.age_at, level)

    def _restricted_mean(self, t: Array) -> Array:
        return self._ask(Lifetime.restricted_mean, t)

    def _mean_residual_life(self, t: Array) -> Array:
        return self._ask(Lifetime.mean_residual_life, t)

    @cached_property
    def _final_hazard(self) -> Array:
        return self._ask(lambda law: law.hazard(np.inf))

    @cached_property
    def _mean(self) -> Array:
        return self._ask(Lifetime.mean)

    @cached_property
    def _std(self) -> Array:
        return self._ask(Lifetime.std)
