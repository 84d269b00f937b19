"""Opportunistic replacement.

Its time comes in steps, so a change of unit makes a different problem, and the harness's check of
that does not apply. Here `case.time` is the scale of the life in steps. In place of that check,
the cost is compared with a sum of SciPy's survival function over every step.
"""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import wearout as wo
from tests.properties.harness import properties

ORDERS = list(permutations(["failure", "planned", "opportunity"]))


def build(case):
    steps, pick = max(case.life.median(), 1), round(1000 * case.dials[3]) % 8
    return wo.OpportunisticReplacement(
        life=case.life,
        opportunity_probability=min(case.between(0, 0.05, 20) / steps, 0.9) * (case.dials[0] > 0.1),
        threshold_age=int(1.2 * steps * case.dials[1] ** 2),
        planned_cost=case.planned_cost,
        failure_cost=case.failure_cost,
        opportunity_cost=case.planned_cost * case.between(2, 0.05, 5),
        priority=ORDERS[pick] if pick < 6 else dict.fromkeys(ORDERS[pick % 2 :: 2], 1 / 3),
    )


def step_by_step(policy, law, T):
    """C(T), from the chance that the life and the first opportunity end in each step."""
    p, S, n = policy.opportunity_probability, policy.threshold_age, np.arange(T + 1)
    with np.errstate(all="ignore"):  # SciPy's own log-logistic law warns far out
        sound, failed = law.sf(n), law.cdf(n)
    unoffered = np.exp(np.maximum(n - S, 0) * np.log1p(-p))
    fails = np.where(sound[1:] > 0.5, np.diff(failed), -np.diff(sound))
    offers, cost = unoffered[:-1] * p * (n[1:] > S), 0.0
    mix = policy.priority if isinstance(policy.priority, dict) else {policy.priority: 1}
    for order, weight in mix.items():
        now = {"failure": fails, "opportunity": offers, "planned": n[1:] == T}
        not_yet = {"failure": sound[:-1], "opportunity": unoffered[:-1], "planned": 1}
        not_now = {"failure": sound[1:], "opportunity": unoffered[1:], "planned": n[1:] < T}
        for i, event in enumerate(order):
            others = [not_now[e] for e in order[:i]] + [not_yet[e] for e in order[i + 1 :]]
            chance = np.sum(now[event] * others[0] * others[1])
            cost += weight * chance * getattr(policy, f"{event}_cost")
    return cost / np.sum(sound[:-1] * unoffered[:-1])


def check(case):
    policy = build(case)
    best, first = policy.optimum(), policy.threshold_age + 1
    assert math.isfinite(best.cost) and "nan" not in str(best).split()
    assert policy.cost(**best.decision) == best.cost <= best.never_cost

    plain = build(replace(case, money=1.0)).optimum()
    assert plain.cost * case.money == pytest.approx(best.cost, rel=1e-9, abs=0)

    steps = max(case.life.median(), 1)
    scan = np.r_[0:100, np.geomspace(1, 100 * steps, 150), np.linspace(0, 4 * steps, 250)]
    assert policy.cost(first + np.floor(scan)).min() >= best.cost * (1 - 1e-9)

    T = first + int(case.life.ppf(0.2 + 0.75 * case.dials[4]))
    if T < 50_000:
        assert policy.cost(T) == pytest.approx(step_by_step(policy, case.life, T), rel=1e-9, abs=0)

    # A simulation cannot see a failure that is rare and very dear, so it gets modest costs. The
    # last term allows for an event that is too rare to occur in these cycles.
    modest, cycles = replace(policy, failure_cost=case.money * min(case.ratio, 10)), 5_000
    cost, estimate = modest.cost(T), modest.simulate(T, cycles=cycles, rng=1)
    spread = max(modest.failure_cost, modest.opportunity_cost) / min(
        modest.planned_cost, modest.opportunity_cost
    )
    assert abs(estimate.mean - cost) <= 5 * estimate.standard_error + 3 * cost * spread / cycles


test_opportunistic = properties(check)
