"""The search in two variables, on a cost whose minimum is known by construction."""

import numpy as np
import pytest

from wearout.policies.combined.box_search import minimize_box


def test_two_valleys_in_a_box():
    def cost(x, y):
        return np.minimum(1 + (x - 1) ** 2 + y**2, 0.99 + (x - 7.3) ** 2 + 9 * (y - x / 2) ** 2)

    point, value = minimize_box(cost, [np.linspace(0, 10, 31)] * 2)
    assert (*point, value) == pytest.approx((7.3, 3.65, 0.99), rel=1e-5)
