"""The fast path of a coverage study: the bootstraps of many complete samples, in one pass.

It gives what `Sample.resample` and `Staircase.solve` give. But it walks up the staircases of all
resamples together, one step at a time, so its arrays stay small and it can stop as soon as no
later step could be the cheapest.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...checks import Array
from ...solver.search import TIE
from .bootstrap import split
from .staircase import Solution, dip


def solve_all(
    lives: Array, places: Array, reading: str, planned: float, failure: float
) -> Solution:
    """Solve the resamples `places` of each row of `lives`, which is sorted and has no ties.

    Each part of the result has a row for each sample, and a column for each resample.
    """
    (samples, n), resamples = lives.shape, len(places)
    linear, extra, size = reading == "linear", failure - planned, samples * resamples
    drawn, back = split(np.ascontiguousarray(places.T))
    ordered = np.ascontiguousarray(lives.T)
    slack = np.diff(ordered, axis=0, prepend=0)
    times_drawn = np.bincount((drawn + n * np.arange(resamples)).ravel(), minlength=drawn.size)
    mean = (times_drawn.reshape(-1, 1, n) / n @ ordered).ravel()  # no L can be greater

    age, area = np.zeros(size), np.zeros(size)
    # Running sums of Greenwood's weight times 1, L and L², from which the variance follows.
    sum0, sum1, sum2 = 0.0, np.zeros(size), np.zeros(size)
    best = np.full(size, np.inf)
    T, length, left, kept0, kept1, kept2 = np.zeros((6, size))

    def keep(which: Any, *point: Any) -> None:
        T[which], best[which], length[which], left[which] = point
        kept0[which], kept1[which], kept2[which] = sum0, sum1[which], sum2[which]

    def offer(alive: float, among: Any = None) -> None:
        cost = (planned * alive + failure * (1 - alive)) / area
        cheaper = cost < best if among is None else (cost < best) & among
        which = cheaper.nonzero()[0]
        keep(which, age[which], cost[which], area[which], alive)

    worst = 0  # the resample that was furthest from done, when they were last looked through
    for j in range(n):
        top, bottom = (n - j) / n, (n - j - 1) / n
        least_to_come = (failure - extra * top) * (1 - 1e-9)  # of the mean cost of a cycle
        if extra > 0 and best[worst] * mean[worst] < least_to_come:
            worst = int((best * mean).argmax())
            if best[worst] * mean[worst] < least_to_come:
                break
        previous, start = age, area
        age = ordered.take(drawn[j], axis=0)
        if linear:
            shift = slack.take(drawn[j], axis=0)
            shift *= back[j][:, None]
            age -= shift
        age = age.ravel()
        width = age - previous
        area = width * ((top + bottom) / 2 if linear else top)
        area += start
        if reading == "before":
            offer(top)
        if bottom:
            weight = 1 / ((n - j) * (n - j - 1))
            term = weight * area
            sum0 += weight
            sum1 += term
            term *= area
            sum2 += term
            if reading == "at":  # of equal ages, only the last has counted every failure
                offer(bottom, np.repeat(drawn[j] != drawn[j + 1], samples))
            elif linear:
                offer(bottom)
        if linear and extra > 0:
            charge, price = best * width, extra / n
            passes = charge > price / top  # as in Staircase._dips
            if bottom:
                passes &= charge < price / bottom
            which = passes.nonzero()[0]
            gone, cost, L, alive = dip(top, 1 / n, width[which], start[which], planned, extra)
            wins = cost < best[which]
            which = which[wins]
            keep(which, previous[which] + gone[wins], cost[wins], L[wins], alive[wins])
    else:
        which = np.flatnonzero(failure / area <= best * (1 + TIE))
        keep(which, np.inf, failure / area[which], area[which], 0.0)

    slope, whole = best / length, best + extra * left / length
    variance = whole * (whole * kept0 - 2 * slope * kept1) + slope * slope * kept2
    parts = T, best, np.sqrt(np.maximum(variance, 0))
    return Solution(*(np.ascontiguousarray(part.reshape(resamples, samples).T) for part in parts))
