"""Every policy on its reference cases."""

from dataclasses import FrozenInstanceError

import pytest

from tests.policies.cases import CASES, build

each_case = pytest.mark.parametrize("case", CASES, ids=[case["policy"] for case in CASES])


@each_case
def test_cost(case):
    assert build(case).cost(**case["at"]) == pytest.approx(case["cost"], rel=1e-6)


@each_case
def test_optimum(case):
    policy = build(case)
    best = policy.optimum()
    # Some optima are flat, so they are judged by their cost.
    assert best.cost == pytest.approx(case["best_cost"], rel=1e-6)
    assert best.decision.keys() == case["best"].keys()
    assert policy.cost(**best.decision) == best.cost
    assert build(case).cost(**best.decision) == best.cost
    assert str(best).endswith(".")


@each_case
def test_simulation(case):
    check = build(case).simulate(**case["at"], rng=0)
    assert abs(check.mean - case["cost"]) < 4 * check.standard_error < 0.04 * case["cost"]


@each_case
def test_policy_is_immutable(case):
    with pytest.raises(FrozenInstanceError):
        setattr(build(case), next(iter(case["arguments"])), 1.0)


@each_case
@pytest.mark.parametrize("bad", [-1.0, float("nan"), float("inf"), "3", None])
def test_bad_cost_is_refused_by_name(case, bad):
    signed = {"salvage_cost", "operating_cost", "energy_cost"} if bad == -1.0 else set()
    for name in {name for name in case["arguments"] if name.endswith("_cost")} - signed:
        with pytest.raises(ValueError, match=name):
            build(case | {"arguments": case["arguments"] | {name: bad}})
