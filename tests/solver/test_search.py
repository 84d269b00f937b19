"""The search, on costs whose minima are known by construction."""

import numpy as np
import pytest

import wearout as wo
from wearout.solver.results import Optimum
from wearout.solver.search import first_best, minimize

GRID = np.linspace(0.1, 10, 100)


@pytest.mark.parametrize("costly", [False, True])
def test_a_dip_that_is_lowest_only_after_polishing(costly):
    def cost(x):  # the grid holds the first dip's very bottom, and misses the second's
        return np.minimum(1 + (x - 2) ** 2, 0.999 + 5 * (x - 7.05) ** 2)

    assert minimize(cost, GRID, never=5, costly=costly) == pytest.approx((7.05, 0.999), rel=1e-6)


def test_kink_beside_infinite_costs():
    x, c = minimize(lambda x: np.where(x > 3.17, np.inf, 1 + abs(x - np.pi)), GRID, never=np.inf)
    assert (x, c) == pytest.approx((np.pi, 1), rel=1e-11)


@pytest.mark.parametrize("best", [1e-9, 1e9])
def test_minimum_off_the_grid(best):
    x, _ = minimize(lambda x: x / best + best / x, GRID, never=np.inf, slope=lambda x: x - best)
    assert x == pytest.approx(best, rel=1e-12)


def test_never_and_edges_win_ties():
    assert minimize(lambda x: 1 + (x - 2) ** 2, GRID, never=1 + 1e-12)[0] == np.inf
    assert minimize(lambda x: 1 - 1e-13 * np.sin(x), GRID)[0] == GRID[0]
    assert first_best([("simple", 1 + 1e-12), ("clever", 1.0)])[0] == "simple"


def test_failure_is_an_exception():
    with pytest.raises(wo.SolverError, match="undefined"):
        minimize(lambda x: np.sqrt(x - 5), GRID, never=1)
    with pytest.raises(wo.SolverError, match="shrinks to 0"):
        minimize(lambda x: x, GRID, never=np.inf)


def test_a_saving_is_never_rounded_up_to_everything():
    assert "over 99.9% less" in str(Optimum({"T": 1.0}, 1e-9, 1.0, "Replace."))
    assert "100% less" in str(Optimum({"T": 1.0}, 0.0, 1.0, "Replace."))
