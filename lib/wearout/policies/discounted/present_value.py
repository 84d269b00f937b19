"""The present value of a stream of costs, from time 0 up to any time."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...checks import HUGE, TINY, Array, SolverError
from ...quadrature import Curve, Function, last_where, panel_of

#: exp(-700) is about the smallest discount factor that a float can hold.
_LONGEST = 700.0
#: The greatest amount that is counted. It leaves room for the steps of a quadrature.
_MOST = 1e-10 * HUGE


class PresentValue:
    """The integral of exp(-alpha t) stream(t), tabulated as far as it still changes.

    Parameters
    ----------
    stream : callable
        Money per unit time. It may be infinite at 0, and may outgrow the discount.
    alpha : float
        The discount rate.
    first : float
        A time before which nothing much happens.
    last : float
        The stream is not asked about later times.
    lump : float
        A payment that will be added at the end. Errors that are small beside it do not matter.

    Attributes
    ----------
    stop : float
        Where the table ends.
    settled : bool
        Whether all that comes after `stop` is negligible.
    """

    def __init__(
        self, stream: Function, alpha: float, first: float, last: float, lump: float
    ) -> None:
        self._stream, self._alpha, self._earliest = stream, alpha, 1e-90 * first
        times, flow = self._explore(min(first, last / 4), min(last, _LONGEST / alpha))
        self.stop = float(times[-1])
        self._ending = flow[-2:]
        size = _running_size(times, flow)
        self.settled = self._negligible(times, flow)
        # An error made now is carried to every later time, so it is set against the least of them.
        least = np.minimum.accumulate((size + abs(lump) * np.exp(-alpha * times))[::-1])[::-1]
        seeds, least = np.append(0.0, times), np.append(least[0], least)

        def allowed(lower: Array, upper: Array, values: Array) -> Array:
            spare = 0.1 * least[panel_of(seeds, lower)] / (upper - lower)
            return 1e-11 * (spare + np.abs(values).min(axis=1)) + TINY

        with np.errstate(over="ignore"):
            curve = Curve.fit(self._flow, seeds, allowed)
        self.knots, self._integral = curve.knots, curve.integral()

    def _flow(self, t: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.exp(-self._alpha * t) * self._stream(np.maximum(t, self._earliest))

    def _negligible(self, times: Array, flow: Array) -> bool:
        rest, size = abs(flow[-1]) * times[-1], _running_size(times, flow)[-1]
        return bool(self._alpha * times[-1] > 40 and rest <= 1e-15 * size)

    def _explore(self, first: float, last: float) -> tuple[Array, Array]:
        """Double the time until the flow has died away, overflows, or may go no further."""
        ladder = np.geomspace(first, last, int(np.log2(last / first)) + 2)
        times, flow = np.empty(0), np.empty(0)
        early = np.searchsorted(ladder, 40 / self._alpha)
        for batch in np.split(ladder, np.arange(early + 1, len(ladder))):
            values = self._flow(batch)
            fits = np.logical_and.accumulate(_usable(batch, values))
            times, flow = np.append(times, batch[fits]), np.append(flow, values[fits])
            if len(times) < 2:
                raise SolverError(
                    "The running cost is infinite from the start of a cycle. Check start_age, and "
                    "any function that you passed."
                )
            if not fits.all():
                ends = times[-1], batch[~fits][0]
                times = np.append(times, last_where(lambda t: _usable(t, self._flow(t)), *ends, 10))
                return times, np.append(flow, self._flow(times[-1:]))
            if flow.any() and self._negligible(times, flow):
                break
        return times, flow

    def __call__(self, t: Any) -> Array:
        """The present value up to t, or up to `stop` if that is sooner."""
        return self._integral(t)

    def beyond(self) -> float:
        """The present value of all that comes after `stop`: nothing, or an infinite amount."""
        if self.settled:
            return 0.0
        before, last = self._ending
        if last >= (1 - 1e-9) * before >= 0 or self._alpha * self.stop < 40 and last >= 0:
            return np.inf
        raise SolverError(
            "The costs grow about as fast as they are discounted, or the income faster, so their "
            "total over endless time cannot be found. Try a higher discount_rate, or a finite T."
        )


def _usable(t: Array, flow: Array) -> Any:
    return np.abs(flow) < _MOST / np.maximum(t, 1)


def _running_size(times: Array, flow: Array) -> Array:
    """Roughly, and on the low side, the integral of |flow| up to each time."""
    heights = np.abs(flow)
    return np.cumsum(np.append(heights[0], np.minimum(heights[1:], heights[:-1])) * times / 2)
