"""Renewals and sums under histograms, against exact splines."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate, stats

import wearout as wo
from wearout.solver import lattice
from wearout.solver.convolution import convolve
from wearout.solver.renewal import Renewal


def histogram(bins, first, scale=1.0):
    """A ragged law with empty bins, on bins of width `scale`; and the chance of each from 0 on."""
    counts = np.random.default_rng(bins).integers(1, 20, bins).astype(float)
    counts[[2, bins // 2, -2]] = 0
    law = stats.rv_histogram((counts, scale * (first + np.arange(bins + 1))), density=False)
    return wo.as_lifetime(law), np.append(np.zeros(first), counts / counts.sum())


def exact_sums(chances, t, terms):
    """A life is a whole number plus a uniform, and n uniforms add up to a B-spline."""
    whole = np.ones(1)
    for n in range(1, terms + 1):
        whole = np.convolve(whole, chances)
        spline = interpolate.BSpline.basis_element(np.arange(n + 1)).antiderivative()
        k = np.floor(t).astype(int)[:, None] - np.arange(n)
        inside = (k >= 0) & (k < len(whole))
        partly = np.where(inside, whole[np.where(inside, k, 0)] * spline(t[:, None] - k), 0)
        yield partly.sum(axis=1) + np.append(0, whole.cumsum())[np.clip(k[:, -1], 0, len(whole))]


@pytest.mark.parametrize(("bins", "first", "scale"), [(10, 0, 1), (20, 30, 1e-6), (50, 3, 1e7)])
def test_renewal_function_of_a_histogram(bins, first, scale):
    life, chances = histogram(bins, first, scale)
    t = np.append(np.linspace(0, 3 * len(chances), 200), np.geomspace(1e-9, 1, 20))
    M = sum(exact_sums(chances, t, 28))
    assert_allclose(wo.renewal_function(life, t * scale), M, rtol=1e-7, atol=1e-11)
    far = 1e9 * life.mean()
    assert wo.renewal_function(life, far) == pytest.approx(1e9, rel=1e-8)


@pytest.mark.parametrize(
    "edges", [np.sort(np.random.default_rng(0).uniform(0, 9, 41)), np.geomspace(0.01, 100, 41)]
)
def test_uneven_bins(edges):
    counts = np.random.default_rng(1).integers(0, 9, 40)
    life = wo.as_lifetime(stats.rv_histogram((counts, edges), density=False))
    t = np.geomspace(edges[0], 3 * edges[-1], 40)
    # Some failure before t, or else the start, begins the life that outlasts t.
    M = Renewal(life, t[-1])
    certain = life.sf(t) + convolve(life.sf, M, t, breaks=life.knots)
    assert np.all(np.abs(certain - 1) <= 1e-7 * (1 + M.cdf(t)))


def test_answer_does_not_depend_on_earlier_questions():
    first, second = (histogram(12, 2)[0] for _ in range(2))
    wo.renewal_function(first, 5000)
    assert wo.renewal_function(first, 21.7) == wo.renewal_function(second, 21.7)


def test_work_is_bounded(monkeypatch):
    monkeypatch.setattr(lattice, "MAX_STEPS", 1024)
    with pytest.raises(wo.SolverError, match="wider bins"):
        wo.renewal_function(histogram(50, 3)[0], 100)
