"""Laws as readers write them, against the closed forms that they spell out."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.stats._distr_params import distcont

import wearout as wo


def subclass(cdf=None, pdf=None, **support):
    methods = {"_cdf": lambda _, t: cdf(t)} if cdf else {}
    methods |= {"_pdf": lambda _, t: pdf(t)} if pdf else {}
    return type("mine", (stats.rv_continuous,), methods)(**support)


def naive_weibull(parts, shape=3, scale=100, **support):
    def cdf(t):
        return 1 - np.exp(-((t / scale) ** shape))

    def pdf(t):
        return shape / scale * (t / scale) ** (shape - 1) * np.exp(-((t / scale) ** shape))

    return subclass(cdf if "cdf" in parts else None, pdf if "pdf" in parts else None, **support)


@pytest.mark.parametrize("parts", ["cdf", "pdf", "cdf and pdf"])
@pytest.mark.parametrize(("unit", "support"), [(1, {"a": 0}), (1e-5, {}), (1e4, {})])
def test_a_subclass_gives_the_right_optimum(parts, unit, support):
    life = wo.as_lifetime(naive_weibull(parts, scale=100 * unit, **support))
    for policy, T, cost in [
        (wo.AgeReplacement(life, 1, 5), 50.26096, 0.030313967),
        (wo.PeriodicReplacement(life, 5, 2), 107.7217, 0.0696238325),
    ]:
        best = policy.optimum()
        assert_allclose([best.decision["T"] / unit, best.cost * unit], [T, cost], rtol=1e-6)
        assert not best.cautions


@pytest.mark.parametrize("parts", ["cdf", "pdf"])
@pytest.mark.parametrize(
    ("shape", "first", "final"),
    [(0.5, np.inf, 0), (1, 0.01, 0.01), (2, 0, np.inf), (40, 0, np.inf)],
)
def test_a_weibull_is_continued_at_both_ends(parts, shape, first, final):
    life, levels = wo.as_lifetime(naive_weibull(parts, shape)), np.array([1e-20, 1, 30, 1e3, 1e6])
    ages = 100 * levels ** (1 / shape)
    assert_allclose(life.cumulative_hazard(ages), levels, rtol=1e-4)
    assert_allclose(life.age_at(levels), ages, rtol=1e-4)
    assert_allclose(life.hazard([0, np.inf]), [first, final], rtol=1e-5)
    assert 20 < life.cumulative_hazard(life.trusted) < (30 if parts == "cdf" else 740)


@pytest.mark.parametrize("parts", ["cdf", "pdf"])
def test_loc_and_scale_of_a_subclass_without_a(parts):
    life = wo.as_lifetime(naive_weibull(parts, 2, 1)(loc=50, scale=100))  # the cdf is even
    assert_allclose(life.cumulative_hazard([20, 150]), [0, 1], rtol=1e-12)
    assert (life.start, life.cautions) == (50, ())


STEPS = stats.rv_histogram(([1, 3, 0, 5], [0, 10, 20, 30, 45.0]), density=False)


@pytest.mark.parametrize("part", ["cdf", "pdf"])
@pytest.mark.parametrize(
    ("law", "corners", "final"),
    [
        (stats.gamma(3, scale=10), [], 0.1),
        (stats.lognorm(0.2, scale=100), [], 0),
        (stats.lomax(1.5), [], 0),
        (stats.halfcauchy(), [], 0),
        (stats.weibull_min(2, 50, 100), [], np.inf),
        (stats.triang(0.3, 2, 10), [5], np.inf),
        (stats.beta(2, 3, scale=10), [], np.inf),
        (STEPS, [10, 20, 30], np.inf),
    ],
)
def test_support_corners_and_tail_are_found_from_one_function(part, law, corners, final):
    life = wo.as_lifetime(subclass(**{part: getattr(law, part)}))
    t = law.ppf([1e-4, 0.2, 0.7, 0.9999])
    assert_allclose(life.cdf(t), law.cdf(t), rtol=1e-9)
    assert_allclose(life.pdf(t), law.pdf(t), rtol=1e-8)
    assert_allclose(life.support(), law.support(), rtol=1e-12)
    assert life.corners.tolist() == pytest.approx(corners, rel=1e-10)
    assert {*life.corners} <= {*life.knots} & {*life.ladder}
    assert life.mean() == pytest.approx(law.mean(), rel=1e-8)
    assert life.hazard(np.inf) == pytest.approx(final, rel=0.01)


def test_a_result_that_rests_on_the_continued_tail_says_so():
    far = wo.PeriodicReplacement(naive_weibull("cdf"), 500, 1).optimum()
    assert far.decision["T"] == pytest.approx(100 * 250 ** (1 / 3), rel=1e-5)
    assert "give out past age 28" in far.cautions[0]
    cured = wo.from_cumulative_hazard(lambda t: (t / 100) ** 3)  # as the caution advises
    assert not wo.PeriodicReplacement(cured, 500, 1).optimum().cautions
    used = wo.residual(naive_weibull("cdf"), 100)
    assert "give out" in wo.PeriodicReplacement(used, 500, 1).optimum().cautions[0]


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (subclass(a=0), "must define _cdf or _pdf"),
        (subclass(pdf=lambda t: 2 * np.exp(-t), a=0), "integrates to 2"),
        (subclass(cdf=lambda t: 0.9 * (1 - np.exp(-t)), a=0), "0.1 of the units would never fail"),
        (subclass(cdf=lambda t: 2 * (1 - np.exp(-t)), a=0), "cdf that exceeds 1"),
        (subclass(cdf=lambda t: np.exp(-t), a=0), "is no lifetime law"),
        (subclass(lambda t: 1 - np.exp(-t), lambda t: t * np.exp(-t), a=0), "not the slope"),
    ],
)
def test_a_faulty_subclass_is_refused(law, message):
    with pytest.raises(ValueError, match=f"^life .*{message}"):
        wo.as_lifetime(law)


@pytest.mark.parametrize(
    ("law", "T", "cost"),
    [
        (stats.exponweib(0.15, 4, scale=180), 129.2970386, 0.0664973888),  # by mpmath
        (stats.foldnorm(3), 1.766473, 0.836647777),
    ],
)
def test_laws_whose_density_underflows(law, T, cost):
    best = wo.AgeReplacement(law, 1, 5).optimum()
    assert_allclose([best.decision["T"], best.cost], [T, cost], rtol=1e-6)


def test_a_mixture_knows_the_ends_of_its_parts():
    parts = [stats.Uniform(a=0, b=3), stats.Uniform(a=5, b=6), stats.exp(stats.Normal()) + 1]
    life = wo.as_lifetime(stats.Mixture(parts))
    assert life.corners.tolist() == [1, 3, 5, 6]
    assert life.mean() == pytest.approx((1.5 + 5.5 + 1 + np.exp(0.5)) / 3, rel=1e-12)


def test_a_used_law_pickles_without_its_functions():
    life = wo.residual(naive_weibull("cdf"), 10)
    cost = wo.AgeReplacement(life, 1, 5).optimum().cost
    assert wo.AgeReplacement(pickle.loads(pickle.dumps(life)), 1, 5).optimum().cost == cost


POSITIVE = [
    law
    for law in (getattr(stats, name)(*shapes) for name, shapes in distcont)
    if law.support()[0] >= 0 and law.dist.name not in ("ksone", "studentized_range")  # seconds each
]


@pytest.mark.slow
@pytest.mark.parametrize("law", POSITIVE, ids=lambda law: law.dist.name)
def test_every_positive_law_of_scipy(law):
    life, start = wo.as_lifetime(law), law.support()[0]
    q = np.array([1e-3, 0.3, 0.9, 0.999])
    assert_allclose(law.cdf(life.ppf(q)), q, rtol=1e-7)
    T = life.ppf(0.3)
    served = start + integrate.quad(law.sf, start, T, epsabs=0, epsrel=1e-8)[0]
    age = wo.AgeReplacement(life, 1, 5)
    assert age.cost(T) == pytest.approx((0.7 + 5 * 0.3) / served, rel=1e-6)
    for policy in age, wo.PeriodicReplacement(life, 5, 2):
        assert policy.optimum().cost <= policy.cost(life.ppf(q)).min() * (1 + 1e-9)


class NaiveLognormal(stats.rv_continuous):
    def _cdf(self, t):
        return stats.norm.cdf(np.log(t / 100) / 0.35)


def test_a_forecast_that_rests_on_the_continued_tail_says_so():
    def said(kind, age, end):
        ahead = kind(NaiveLognormal(a=0), 1, 5).forecast(np.inf, ages=[age], ends=[end])
        return "give out" in " ".join(ahead.cautions)

    assert said(wo.PeriodicReplacement, 100, 2e4) and not said(wo.PeriodicReplacement, 100, 200)
    assert said(wo.AgeReplacement, 2000, 50) and not said(wo.AgeReplacement, 200, 2000)


def test_a_plan_that_is_only_compared_with_the_continued_tail_says_so():
    best = wo.TwoFailureTypes(NaiveLognormal(a=0), 1, 9, 1.5, 0.7).optimum()
    assert "Only the cost of never" in best.cautions[0]
    far = wo.PeriodicReplacement(NaiveLognormal(a=0), 1, 9).optimum(T=2e4)
    assert "give out" in far.cautions[0] and "Only" not in far.cautions[0]


def test_a_tail_that_matters_is_found_among_many_that_do_not():
    idle = [wo.as_lifetime(NaiveLognormal(a=0, name=f"idle{i}")) for i in range(11)]
    lives = [*idle, NaiveLognormal(a=0, name="worn")(scale=0.01)]
    (said,) = wo.DiscountedPeriodic(lives, 5, 2, 0.01).optimum(T=100).cautions
    assert "give out" in said and "worn" in said
