"""The law of a sum of lives, against closed forms."""

from itertools import islice

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from tests.solver.test_lattice import exact_sums, histogram
from wearout.policies.combined.sums import sums


def test_sums_of_a_histogram():
    life, chances = histogram(30, 4)
    t = np.linspace(0, 150, 500)
    for curve, exact in zip(islice(sums(life, 150.0), 9), exact_sums(chances, t, 9), strict=True):
        assert_allclose(curve(t), exact, rtol=0, atol=1e-7)


def test_sums_of_shifted_gamma_lives():
    life, t = wo.as_lifetime(stats.gamma(1.8, loc=1)), np.linspace(0, 30, 500)
    for j, curve in enumerate(islice(sums(life, 30.0), 9), 1):
        assert_allclose(curve(t), stats.gamma.cdf(t, 1.8 * j, loc=j), rtol=0, atol=1e-9)
