"""Block replacement with a choice at failure."""

import numpy as np
import pytest
from scipy import optimize, stats

import wearout as wo

LIFE = wo.weibull(shape=3, scale=100)
POLICY = wo.BlockWithChoice(LIFE, 0.3, 1, 0.7, 0.1)


def test_the_papers_example():
    best = wo.BlockWithChoice(wo.weibull(shape=2, scale=100), 0.1, 1, 0.997, 0.01).optimum()
    assert list(best.decision.values()) == pytest.approx([56.5791] * 3, abs=1e-4)
    assert best.cost == pytest.approx(27.3937e-4, abs=1e-8)


def test_exponential_closed_form():
    # Used units are as good as new, so failures come at rate 1/50 until the system idles.
    policy = wo.BlockWithChoice(wo.exponential(mean=50), 0.3, 1, 0.7, 0.1)
    idle = 20 - 50 * (1 - np.exp(-20 / 50))
    expected = (0.3 + 40 / 50 + 0.7 * 60 / 50 + 0.1 * idle) / 120
    assert policy.cost(120, 80, 20) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    "life", [stats.weibull_min(0.6, scale=80), stats.uniform(30, 120), stats.gamma(0.7, 130, 10)]
)
@pytest.mark.parametrize("decision", [(120, 80, 20), (140, 140, 0), (145, 30, 30)])
def test_against_simulation(life, decision):
    policy = wo.BlockWithChoice(life, 0.3, 1, 0.7, 0.1)
    check = policy.simulate(*decision, rng=0)
    assert abs(check.mean - policy.cost(*decision)) <= 4 * check.standard_error + 1e-15


@pytest.mark.parametrize("costs", [(0.3, 1, 0.2, 2), (0.1, 1, 0.9, 0.05), (0.5, 1, 0.5, 0.03)])
def test_no_local_search_does_better(costs):
    policy = wo.BlockWithChoice(LIFE, *costs)
    best = policy.optimum()
    found = optimize.minimize(
        lambda x: policy.cost(x[0], x[0] * x[1], x[0] * x[1] * x[2]) / best.cost,
        [60, 0.6, 0.3],
        bounds=[(10, 200), (0, 1), (0, 1)],
        method="Nelder-Mead",
        options={"maxfev": 150},
    )
    assert 1 - 1e-9 < found.fun < 1.02


def test_never():
    best = wo.BlockWithChoice(LIFE, 3, 1, 0.7, 0.1).optimum()
    assert best.decision == {"T": np.inf, "delta1": 0, "delta2": 0}
    assert best.cost == 1 / LIFE.mean()
    assert "idle for good" in str(wo.BlockWithChoice(LIFE, 3, 1, 0.7, 0.001).optimum())


def test_arrays_of_decisions():
    costs = POLICY.cost([[100], [120]], [0, 80], 0)
    assert costs.shape == (2, 2) and costs[1, 1] == POLICY.cost(120, 80, 0)


@pytest.mark.parametrize(
    ("decision", "name"),
    [
        ((100, 20, 30), "delta2"),
        ((100, 120, 0), "delta1"),
        ((100, 20, -1), "delta2"),
        ((0, 0, 0), "T"),
    ],
)
def test_bad_decision(decision, name):
    for method in (POLICY.cost, POLICY.simulate):
        with pytest.raises(ValueError, match=f"^{name} must"):
            method(*decision)


def test_no_used_unit_outlives_a_bounded_law():
    with pytest.raises(ValueError, match="T must be below 10"):
        wo.BlockWithChoice(stats.uniform(0, 10), 0.3, 1, 0.7, 0.1).cost(12, 5, 1)


@pytest.mark.parametrize("T", [110, 115, 118, 120, 500])
def test_used_units_with_next_to_no_life_are_refused(T):
    policy = wo.BlockWithChoice(wo.weibull(shape=200, scale=100), 0.3, 1, 0.7, 0.1)
    with pytest.raises(wo.SolverError, match="Use a"):
        policy.cost(T=T, delta1=80, delta2=20)
