"""Obsolescence, on a finite horizon and in the long run."""

import numpy as np

import wearout as wo
from tests.properties.harness import FAMILIES, Subject, properties


def units(case):
    return round(case.between(0, 2, 40))


def fleet(case, new_lives):
    """New units come from any family. A third of the fleets have old units of two laws."""
    family = FAMILIES[list(FAMILIES)[round(1000 * case.dials[1]) % len(FAMILIES)]]
    median = case.life.median() * case.between(1, 1, 4)
    new = family(case.dials[2], median / family(case.dials[2], 1.0).median())
    old, n = case.life, units(case)
    if round(1000 * case.dials[3]) % 3 == 1:
        old = [old] * (n // 2) + [family(case.form, case.time)] * (n - n // 2)
    rate = case.failure_cost / new.mean()
    return wo.Obsolescence(
        old,
        new,
        n,
        new_lives * median,
        case.planned_cost,
        case.failure_cost,
        callout_cost=case.planned_cost * case.dials[3],
        extra_energy_cost=rate * case.dials[4],
        energy_cost=rate * case.dials[2],
    )


def subject(new_lives):
    return Subject(
        build=lambda case: fleet(case, new_lives(case)),
        scan=lambda case: {"K": np.arange(units(case) + 1)},
        # The last of several heavy-tailed lives may have no variance, and so no standard error.
        typical=lambda case: {"K": round(case.dials[5] * (units(case) - 1))},
        time_power=0,
        rtol=1e-9,
        cycles=4000,
    )


# A shorter horizon can make failures too rare for the simulator to see.
test_obsolescence = properties(subject(lambda case: case.between(4, 1, 20)))
test_obsolescence_in_the_long_run = properties(subject(lambda case: np.inf))
