"""Nakagawa's models 1 to 7."""

import numpy as np

import wearout as wo
from tests.properties.harness import FAMILIES, Case, Subject, properties, scan_of_T


def unit_cost(case):
    """Mostly a little below the failure cost, which is where models 1 and 2 have a choice."""
    if case.dials[2] < 0.3:
        return case.failure_cost * case.between(1, 0.01, 1.5)
    return max(case.failure_cost - case.planned_cost * case.between(1, 0.02, 1.0), 0.0)


def repair_cost(case):
    """Mostly between the extra and the whole cost of a failure, as models 3 and 4 need."""
    if case.dials[2] < 0.3:
        return case.failure_cost * case.between(1, 0.001, 2)
    return case.failure_cost - case.planned_cost * case.dials[1]


def age(case):
    return wo.AgeReplacement(case.life, case.planned_cost, case.failure_cost)


def block(case):
    return wo.BlockReplacement(case.life, case.planned_cost, unit_cost(case))


def periodic(case):
    return wo.PeriodicReplacement(case.life, case.planned_cost, repair_cost(case))


def three_costs(policy, third):
    return lambda case: policy(case.life, case.planned_cost, case.failure_cost, third(case))


def limits(case, counts, lives):
    T = np.append(scan_of_T(case, 400, lives)["T"], np.inf)
    return {"T": T[:, None], "N": np.array(counts)}


def switches(case):
    T = scan_of_T(case, 120, lives=10)["T"][:, None]
    left = case.life.median() * np.r_[0, np.geomspace(1e-5, 0.05, 6), np.linspace(0.1, 2, 14), 9]
    return {"T": T, "T0": np.maximum(T - left, 0.0)}


def limit_often_met(case):
    return {"T": case.life.ppf(0.97), "N": 1 + round(2 * case.dials[0])}


def both_rules_used(case):
    T = case.life.ppf(0.95)
    return {"T": T, "T0": T * case.dials[0]}


test_block_with_failure_limit = properties(
    Subject(
        build=three_costs(wo.BlockWithFailureLimit, unit_cost),
        scan=lambda case: limits(case, [1, 2, 3, 4, 6, 9], lives=8),
        typical=limit_often_met,
        contained=lambda case: [age(case), block(case)],
        rtol=1e-8,
    )
)
test_block_then_age = properties(
    Subject(
        build=three_costs(wo.BlockThenAge, unit_cost),
        scan=switches,
        typical=both_rules_used,
        contained=lambda case: [age(case), block(case)],
        rtol=1e-8,
    )
)
test_periodic_with_failure_limit = properties(
    Subject(
        build=three_costs(wo.PeriodicWithFailureLimit, repair_cost),
        scan=lambda case: limits(case, [1, 2, 3, 4, 6, 9, 15, 40], lives=30),
        typical=limit_often_met,
        contained=lambda case: [age(case), periodic(case)],
        rtol=1e-9,
    )
)
test_repair_then_replace = properties(
    Subject(
        build=three_costs(wo.RepairThenReplace, repair_cost),
        scan=switches,
        typical=both_rules_used,
        contained=lambda case: [age(case), periodic(case)],
        rtol=1e-9,
    )
)


def late_repair(case):
    price = case.failure_cost * case.between(1, 0.05, 1.3)
    return wo.ReplaceThenRepair(case.life, case.planned_cost, case.failure_cost, price)


test_replace_then_repair = properties(
    Subject(
        build=late_repair,
        scan=switches,
        typical=both_rules_used,
        contained=lambda case: [
            wo.BlockReplacement(case.life, case.planned_cost, case.failure_cost),
            wo.PeriodicReplacement(case.life, case.planned_cost, late_repair(case).repair_cost),
        ],
        rtol=1e-8,
    )
)


def two_types(case):
    costs = case.planned_cost, case.failure_cost, case.failure_cost * case.between(1, 0.001, 2)
    return wo.TwoFailureTypes(case.life, *costs, minor_probability=0.99 * case.dials[2])


def two_units(case):
    """The repairable unit is of any family, scaled to fail neither rarely nor endlessly."""
    family = list(FAMILIES.values())[round(case.dials[2] * (len(FAMILIES) - 1))]
    scale = case.life.ppf(0.8) / family(case.dials[3], 1.0).ppf(0.05 + 0.949 * case.dials[4])
    costs = case.planned_cost, case.failure_cost, case.failure_cost * case.between(1, 0.001, 2)
    return wo.TwoUnitSystem(case.life, family(case.dials[3], scale), *costs)


test_two_failure_types = properties(
    Subject(
        build=two_types,
        scan=scan_of_T,
        typical=lambda case: {"T": case.life.ppf(0.6 + 0.39 * case.dials[0])},
        rtol=1e-9,
    )
)
test_two_unit_system = properties(
    Subject(
        build=two_units, scan=scan_of_T, typical=lambda case: {"T": case.life.ppf(0.8)}, rtol=1e-9
    )
)


def test_a_grid_with_periods_that_differ_only_by_rounding():
    dials = (0.818, 0.727, 0.089, 0.52, 0.382, 0.077)
    case = Case("shifted and bounded", 0.812, 1.040747938882296, dials, time=1482872.7721632577)
    test_replace_then_repair.check_one(case)
