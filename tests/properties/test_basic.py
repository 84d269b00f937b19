"""Age, block and periodic replacement, and block replacement with a choice at failure."""

import numpy as np

import wearout as wo
from tests.properties.harness import Subject, properties, scan_of_T


def basic(policy):
    return Subject(
        build=lambda case: policy(case.life, case.planned_cost, case.failure_cost),
        scan=scan_of_T,
        typical=lambda case: {"T": case.life.ppf(0.2 + 0.75 * case.dials[0])},
        rtol=1e-9,
    )


test_age = properties(basic(wo.AgeReplacement))
test_block = properties(basic(wo.BlockReplacement))
test_periodic = properties(basic(wo.PeriodicReplacement))


def with_choice(case):
    used_cost = case.failure_cost * case.between(1, 0.05, 1.2)
    idle_cost = case.failure_cost * case.between(2, 0.3, 100) / case.life.mean()
    return wo.BlockWithChoice(case.life, case.planned_cost, case.failure_cost, used_cost, idle_cost)


def choices(case):
    rng = np.random.default_rng(0)
    T = case.life.ppf(np.append(np.geomspace(1e-7, 0.1, 16), np.linspace(0.1, 0.999, 32)))
    delta1 = T * rng.choice([0.1, 0.3, 0.6, 1.0], len(T))
    return {"T": T, "delta1": delta1, "delta2": delta1 * rng.choice([0.02, 0.2, 1.0], len(T))}


def all_three_used(case):
    T = case.life.ppf(0.9)
    return {"T": T, "delta1": 0.5 * T, "delta2": 0.2 * T * case.dials[0]}


test_block_with_choice = properties(
    Subject(
        build=with_choice,
        scan=choices,
        typical=all_three_used,
        contained=lambda c: [wo.BlockReplacement(c.life, c.planned_cost, c.failure_cost)],
    )
)
