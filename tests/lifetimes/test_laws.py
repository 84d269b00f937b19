"""Laws against SciPy in their bulk, and against mpmath in their tails."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import wearout as wo

LAWS = [
    stats.weibull_min(0.5, scale=3),
    stats.weibull_min(c=1.8, loc=300, scale=700),
    stats.gamma(2.5, scale=1e-6),
    stats.lognorm(1, scale=1e9),
    stats.expon(2, 3),
    stats.fisk(4),
    stats.beta(2, 3, scale=10),
    stats.uniform(1, 2),
    stats.invgauss(0.5),
    stats.pareto(3),
    stats.triang(0.3),
]


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
def test_agrees_with_scipy(law):
    life, q = wo.as_lifetime(law), np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])
    t = law.ppf(q)
    assert_allclose(life.ppf(q), t, rtol=1e-9)
    assert_allclose(life.isf(1 - q), t, rtol=1e-9)
    for method in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(life, method)(t), getattr(law, method)(t), rtol=1e-10)
    assert_allclose(life.hazard(t), law.pdf(t) / law.sf(t), rtol=1e-10)
    assert_allclose([life.mean(), life.std()], [law.mean(), law.std()], rtol=1e-11)
    start = law.support()[0]
    served = start + integrate.quad(law.sf, start, t[2], epsabs=0, epsrel=1e-11)[0]
    assert life.restricted_mean(t[2]) == pytest.approx(served, rel=1e-9)
    assert life.mean_residual_life(t[2]) == pytest.approx((law.mean() - served) / 0.5, rel=1e-9)
    assert (life.cdf(-1), life.sf(np.inf), life.pdf(-1), life.hazard(-1)) == (0, 0, 0, 0)
    assert stats.kstest(life.rvs(4000, 0), law.cdf).pvalue > 1e-3


def test_new_style_laws():
    gamma = stats.make_distribution(stats.gamma)
    t = np.array([0.1, 5, 50, 5000])
    assert_allclose(wo.as_lifetime(3 * gamma(a=2)).hazard(t), t / (3 + t) / 3, rtol=1e-9)
    assert wo.as_lifetime(stats.Uniform(a=1, b=3)).mean() == pytest.approx(2)
    mixed = stats.Mixture([gamma(a=2), 10 * gamma(a=5)], weights=[0.3, 0.7])
    assert wo.as_lifetime(mixed).mean() == pytest.approx(0.3 * 2 + 0.7 * 50, rel=1e-10)
    assert_allclose(wo.as_lifetime(gamma(a=[1, 2])).mean(), [1, 2], rtol=1e-10)


def gamma_tail(a):
    return lambda t: mp.gammainc(a, t, regularized=True)


@pytest.mark.parametrize(
    ("law", "survival", "ages"),
    [
        (stats.gamma(2.5), gamma_tail(2.5), [50, 800, 1e5, 1e12]),
        (stats.gamma(0.3), gamma_tail(0.3), [50, 800, 1e12]),
        (stats.chi2(5, scale=0.5), gamma_tail(2.5), [50, 800, 5e4, 1e6, 1e12]),  # no closed form
        (stats.lognorm(0.5), lambda t: mp.ncdf(-2 * mp.log(t)), [10, 1e9, 1e100]),
        (stats.fisk(3), lambda t: 1 / (1 + t**3), [1e3, 1e6, 1e30]),
        (stats.burr(3, 1), lambda t: 1 / (1 + t**3), [1e3, 1e6, 1e30]),  # SciPy's sf is 1 - cdf
        (stats.halfnorm(), lambda t: 2 * mp.ncdf(-t), [10, 100, 1e4]),
    ],
)
def test_far_tail(law, survival, ages):
    life = wo.as_lifetime(law)
    with mp.workdps(60):
        for t in map(mp.mpf, ages):
            H = -mp.log(survival(t))
            hazard = (-mp.log(survival(t * (1 + mp.mpf(1e-25)))) - H) / (t * 1e-25)
            assert life.cumulative_hazard(float(t)) == pytest.approx(float(H), rel=1e-10)
            assert life.hazard(float(t)) == pytest.approx(float(hazard), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("law", "limit"),
    [
        (stats.chi2(5), 0.5),
        (stats.invgauss(0.5), 2.0),  # 1 / (2 mu²)
        (stats.rayleigh(), np.inf),
        (stats.gompertz(0.1), np.inf),
        (stats.exponweib(2, 1.01), np.inf),
        (stats.exponweib(2, 0.99), 0.0),
        (stats.lomax(3), 0.0),
        (stats.uniform(), np.inf),
    ],
)
def test_limit_of_the_hazard(law, limit):
    assert wo.as_lifetime(law).hazard(np.inf) == pytest.approx(limit, rel=1e-9)


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (stats.fisk(0.9), np.inf),
        (stats.fisk(1), np.inf),
        (stats.levy(), np.inf),
        (stats.lomax(1.01), 100),
        (stats.fisk(1.02), np.pi / 1.02 / np.sin(np.pi / 1.02)),
    ],
)
def test_heavy_tails(law, mean):
    assert wo.as_lifetime(law).mean() == pytest.approx(mean, rel=1e-10)


@pytest.mark.parametrize("family", [wo.weibull, wo.gamma, wo.lognormal, wo.truncated_normal])
@pytest.mark.parametrize("sd", [0.5, 3, 9])
def test_by_mean_and_sd(family, sd):
    life = family(mean=10, sd=sd)
    edges = [0, 5, 9, 11, 20, 100, np.inf]

    def moment(k):
        pieces = zip(edges, edges[1:], strict=False)
        return sum(integrate.quad(lambda t: t**k * life.pdf(t), a, b)[0] for a, b in pieces)

    assert_allclose([moment(0), moment(1), moment(2)], [1, 10, 100 + sd**2], rtol=1e-7)


def test_arrays_of_parameters():
    fleet = wo.gamma(shape=[1, 2], scale=[[1], [10]])
    assert_allclose(fleet.cdf(3.0), stats.gamma([1, 2], scale=[[1], [10]]).cdf(3))
    assert fleet.rvs((5, 2, 2), 0).shape == (5, 2, 2)


def test_stationary_residual():
    # For a uniform life on (0, 1) the density is 2(1 - t).
    left, t = wo.stationary_residual(stats.uniform()), np.array([0.1, 0.5, 0.999])
    assert_allclose(left.sf(t), (1 - t) ** 2, rtol=1e-9)
    assert_allclose(left.hazard(t), 2 / (1 - t), rtol=1e-9)
    assert left.mean() == pytest.approx(1 / 3)
    assert stats.kstest(left.rvs(20_000, 0), lambda t: 1 - (1 - t) ** 2).pvalue > 1e-3
    assert wo.stationary_residual(wo.exponential(mean=2)).hazard(5000) == pytest.approx(0.5)


def test_residual():
    assert wo.residual(stats.uniform(0, 10), 6).cdf(1) == pytest.approx(0.25)
    with pytest.raises(ValueError, match="age"):
        wo.residual(stats.uniform(0, 10), 10)


def test_a_residual_life_keeps_its_digits_at_short_times():
    used, t = wo.residual(wo.weibull(shape=3, scale=100), 40), np.geomspace(1e-14, 1, 8)
    H = (3 * 40**2 * t + 3 * 40 * t**2 + t**3) / 100**3
    assert_allclose(used.cumulative_hazard(t), H, rtol=1e-12)
    with pytest.raises(wo.SolverError, match="shrinks to 0"):  # rounding must not pass for a dip
        wo.AgeReplacement(used, planned_cost=0, failure_cost=5).optimum()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wo.weibull(shape=-1, scale=1), "shape"),
        (lambda: wo.weibull(shape=[2, np.nan], scale=1), "shape .* index 1"),
        (lambda: wo.weibull(shape=2, mean=1), "either shape and scale"),
        (lambda: wo.weibull(shape=[1, 2], scale=[1, 2, 3]), "shape has shape"),
        (lambda: wo.gamma(mean=1, sd=0), "sd"),
        (lambda: wo.truncated_normal(mean=1, sd=2), "sd / mean"),
        (lambda: wo.exponential(), "mean"),
        (lambda: wo.as_lifetime(stats.norm(100, 50)), "life has mass below zero"),
        (lambda: wo.as_lifetime(stats.Normal()), "life has mass below zero"),
        (lambda: wo.as_lifetime(stats.gamma(2, loc=-1)), "life has mass below zero"),
        (lambda: wo.as_lifetime(stats.poisson(3)), "life must be a continuous"),
        (lambda: wo.as_lifetime(stats.gamma), "life must be a lifetime law"),
        (lambda: wo.as_lifetime(stats.gamma(-1)), "life has parameters"),
        (lambda: wo.as_lifetime(100), "life must be a lifetime law"),
        (lambda: wo.stationary_residual(stats.fisk(0.9)), "finite mean"),
        (lambda: wo.exponential(mean=1).cdf(np.array([np.nan])), "t must be a number"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_short_gain_of_hazard_keeps_its_digits():
    life, t = wo.weibull(shape=2, scale=1), np.array([0, 1e-12, 1e-3, 50])
    assert_allclose(life._gain(1e6, t), 2e6 * t + t**2, rtol=1e-11)
    assert_allclose(life._wait(1e6, 2e6 * t + t**2), t, rtol=1e-6)
    fleet = wo.weibull(shape=[1, 2], scale=1)
    assert_allclose(fleet._gain(1e6, 1e-12), [1e-12, 2e-6], rtol=1e-11)
    assert wo.as_lifetime(stats.uniform())._gain(1.0, t[:2]).tolist() == [0, np.inf]
