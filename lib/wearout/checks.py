"""Checks on arguments. Each takes a value and its name, and returns it cleaned or raises."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
#: A result that is a float for one value, and an array for many.
Numbers: TypeAlias = float | Array
#: What random numbers come from: a seed, a NumPy generator, or None for fresh ones.
Seed: TypeAlias = int | np.random.Generator | None
#: Takes an argument and its name.
Check: TypeAlias = Callable[[Any, str], Any]

#: The range that we compute in: that of a float, less room for a few more products and sums.
TINY, HUGE = 1e-290, 1e290


class SolverError(ArithmeticError):
    """The input is valid, but no trustworthy number came out. The message says what to try.

    Examples
    --------
    >>> import wearout as wo
    >>> free = wo.AgeReplacement(wo.weibull(shape=3, scale=100), planned_cost=0, failure_cost=5)
    >>> try:
    ...     free.optimum()
    ... except wo.SolverError as error:
    ...     print(str(error).split(":")[0])
    The cost keeps falling as T shrinks to 0, so no T is best
    """


def optional(package: str, purpose: str, extra: str) -> ModuleType:
    """Import a package that only an extra installs, or say how to install it."""
    try:
        return import_module(package)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}. Install wearout with its [{extra}] extra."
        ) from error


def require(ok: Any, value: Any, name: str, what: str) -> None:
    """Raise "`name` must be `what`", quoting the first entry of `value` that is not `ok`."""
    if ok is True or ok is np.True_ or np.all(ok):
        return
    index = tuple(int(i) for i in np.argwhere(~np.asarray(ok))[0]) if np.ndim(ok) else ()
    place = f" at index {index[0] if len(index) == 1 else index}" if index else ""
    bad = np.broadcast_to(value, np.shape(ok))[index]
    raise ValueError(f"{name} must be {what}; got {bad:g}{place}.")


def numbers(value: Any, name: str) -> Array:
    """A new float array without NaN. Infinities pass."""
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind not in "fiuO":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a number or numbers; got {value!r:.80}.") from None
    require(array == array, array, name, "a number")
    return array


def number(value: Any, name: str) -> float:
    """One finite number of either sign."""
    x = single(numbers(value, name), name)
    require(abs(x) < np.inf, x, name, "finite")
    return x


def plain(array: Any) -> Any:
    """A Python float for a single value; the array otherwise."""
    return array if np.ndim(array) else float(array)


def _sealed(array: Array) -> Any:
    array.flags.writeable = False
    return plain(array)


def non_negatives(value: Any, name: str) -> Any:
    """Finite and at least 0: a float, or a read-only array."""
    array = numbers(value, name)
    require((array >= 0) & (array < np.inf), array, name, "finite and not negative")
    return _sealed(array)


def positives(value: Any, name: str) -> Any:
    """Finite and above 0: a float, or a read-only array."""
    array = numbers(value, name)
    require((array > 0) & (array < np.inf), array, name, "finite and above 0")
    return _sealed(array)


def non_negative(value: Any, name: str) -> float:
    """One finite number that is at least 0."""
    return non_negatives(number(value, name), name)


def positive(value: Any, name: str) -> float:
    """One finite number above 0."""
    return positives(number(value, name), name)


def probabilities(value: Any, name: str) -> Array:
    """Numbers from 0 to 1."""
    p = numbers(value, name)
    require((p >= 0) & (p <= 1), p, name, "a probability, from 0 to 1")
    return p


def probability(value: Any, name: str) -> float:
    """One number from 0 to 1."""
    return float(probabilities(number(value, name), name))


def level(value: Any, name: str) -> float:
    """The probability of an interval, which can be neither 0 nor 1."""
    share = number(value, name)
    require(0 < share < 1, share, name, "above 0 and below 1, such as 0.9")
    return share


def whole_numbers(value: Any, name: str, least: int = 0) -> Array:
    """Whole numbers from `least` up, as floats so that infinity passes."""
    array = numbers(value, name)
    ok = (array >= least) & (array == np.floor(array))
    require(ok, array, name, f"a whole number, at least {least}")
    return array


def count(value: Any, name: str, least: int, most: int) -> int:
    """One whole number within stated limits."""
    n = number(value, name)
    require(least <= n <= most and n == int(n), n, name, f"a whole number from {least} to {most:,}")
    return int(n)


def ages(value: Any, name: str) -> Array:
    """Times from 0 to infinity inclusive."""
    array = numbers(value, name)
    require(array >= 0, array, name, "at least 0")
    return array


def age(value: Any, name: str) -> float:
    """One time from 0 to infinity inclusive."""
    return single(ages(value, name), name)


def intervals(value: Any, name: str) -> Array:
    """Times above 0, where infinity means "never"."""
    array = numbers(value, name)
    require(array > 0, array, name, "above 0 (inf means never)")
    return array


def single(array: Array, name: str) -> float:
    """The one value of an array that has been checked already."""
    if array.ndim:
        raise ValueError(f"{name} must be a single number here; got {array.size} of them.")
    return float(array)


def one_of(value: object, name: str, options: tuple[str, ...]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}; got {value!r:.80}.")
    return value


def or_none(check: Check) -> Check:
    """The same check, for an argument that may be None."""
    return lambda value, name: None if value is None else check(value, name)


def generator(value: Any, name: str) -> np.random.Generator:
    """The source of random numbers that a `Seed` stands for."""
    try:
        return np.random.default_rng(value)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be None, a whole number from 0 up, or a NumPy generator; "
            f"got {value!r:.80}."
        ) from None


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that named arguments broadcast to."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has shape {s}" for name, s in shapes.items() if s)
        raise ValueError(f"These arguments must broadcast together, but {listed}.") from None


def broadcast(**arrays: Array) -> list[Array]:
    """Named arrays, brought to one shape."""
    shape = common_shape(**{name: np.shape(array) for name, array in arrays.items()})
    return [np.broadcast_to(array, shape) for array in arrays.values()]
