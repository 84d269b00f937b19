"""Imperfect repair and the two shock models: Nakagawa's models 8, 9 and 10."""

import numpy as np
from scipy import stats

import wearout as wo
from tests.properties.harness import FAMILIES, Subject, properties, scan_of_T


def imperfect(case):
    """Factors above 1 go only to laws whose failures do not then blow up."""
    bounded_hazard = wo.as_lifetime(case.life).hazard(np.inf) < np.inf
    a = case.dials[1] * (3 if bounded_hazard and case.dials[2] > 0.5 else 1)
    return wo.ImperfectRepair(case.life, case.planned_cost, case.failure_cost, age_factor=a)


test_imperfect_repair = properties(
    Subject(
        build=imperfect,
        scan=lambda case: scan_of_T(case, points=300, lives=30),
        typical=lambda case: {"T": case.life.ppf(0.5 + 0.49 * case.dials[0])},
        rtol=1e-6,
    )
)


def damage(case):
    """A continuous law of any family, a discrete law or a fixed amount; each about 1 in size."""
    kinds = [*FAMILIES.values(), lambda u, _: stats.poisson(0.5 + u), lambda u, _: 0.5 + u]
    return kinds[round(case.dials[1] * 1000) % len(kinds)](case.dials[2], 1.0)


def shocks(policy, lives):
    def build(case):
        shock_cost = case.planned_cost * case.between(4, 1e-3, 3)
        costs = case.planned_cost, case.failure_cost, shock_cost
        return policy(case.life, damage(case), 6 * case.dials[3] ** 2, *costs)

    def typical(case):
        """An age by which some units have failed, but not all."""
        ages = np.geomspace(case.life.ppf(0.1), lives(case), 40)
        parts = case.life, damage(case), 6 * case.dials[3] ** 2
        failures, both = policy(*parts, 0, 1, 0).cost(ages), policy(*parts, 1, 1, 0).cost(ages)
        return {"T": ages[np.argmin(np.abs(failures / both - 0.3 - 0.5 * case.dials[0]))]}

    return Subject(build=build, scan=lambda c: scan_of_T(c, 600, lives=300), typical=typical)


test_renewal_shocks = properties(shocks(wo.RenewalShockDamage, lambda c: 30 * c.life.median()))
test_poisson_shocks = properties(shocks(wo.PoissonShockDamage, lambda c: c.life.isf(1e-12)))
