"""Every policy on its reference cases."""

from dataclasses import FrozenInstanceError

import pytest

import wearout as wo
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


@each_case
def test_any_cost_may_be_zero(case):
    def priced(name, factor):
        changed = {name: factor * case["arguments"][name]}
        return build(case | {"arguments": case["arguments"] | changed})

    for name in (name for name in case["arguments"] if name.endswith("_cost")):
        if name == "acquisition_cost" and case["arguments"].get("salvage_cost", 0) < 0:
            with pytest.raises(ValueError, match=name):  # buying and selling would mint money
                priced(name, 0)
            continue
        free = priced(name, 0)
        cost = free.cost(**case["at"])
        # For a fixed decision, the cost is linear in each price.
        line = 2 * priced(name, 1).cost(**case["at"]) - priced(name, 2).cost(**case["at"])
        assert cost == pytest.approx(line, abs=1e-9 * case["cost"])
        if name in ("planned_cost", "acquisition_cost") and isinstance(case["at"].get("T"), float):
            with pytest.raises(wo.SolverError, match="as T shrinks to 0"):
                free.optimum()
        else:
            assert free.optimum().cost <= cost + 1e-9 * abs(cost)
