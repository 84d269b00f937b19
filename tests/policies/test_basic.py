"""Age, block and periodic replacement. The hard cases were computed apart, by quadrature."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wearout as wo
from wearout.solver.limits import FREE

BASIC = [wo.AgeReplacement, wo.BlockReplacement, wo.PeriodicReplacement]


def W(shape, scale):
    return wo.weibull(shape=shape, scale=scale)


HARD = {
    "falling hazard": (W(0.8, 1000), 100, 1100, np.inf, 0.970871133),
    "constant hazard": (stats.expon(scale=1000), 100, 1100, np.inf, 1.1),
    "failure costs no more": (W(3.3, 1000), 100, 100, np.inf, 0.111480813),
    "far out": (W(1.05, 1000), 100, 1100, 3724.551, 1.121354669),
    "nearly fixed life": (W(20, 1000), 100, 1100, 769.24563, 0.136856598),
    "small unit": (W(3.3, 1e-3), 100, 1100, 3.8727559e-4, 372357.593),
    "large unit": (W(3.3, 1e7), 100, 1100, 3872755.86, 3.72357593e-5),
    "hump": (stats.lognorm(1, scale=1000), 100, 5000, 106.94062, 1.52175376),
    "hump, never": (stats.lognorm(1, scale=1000), 100, 1100, np.inf, 0.667183726),
    "failure-free period": (stats.weibull_min(1.8, 300, 700), 1, 8, 374.61998, 0.00300246645),
    "optimum at a kink": (stats.expon(300, 700), 1, 8, 300, 1 / 300),
    "no mean": (stats.fisk(0.9), 1, 8, np.inf, 0),
}


@pytest.mark.parametrize(("life", "planned", "failure", "T", "cost"), HARD.values(), ids=HARD)
def test_hard_age_cases(life, planned, failure, T, cost):
    policy = wo.AgeReplacement(life, planned, failure)
    best = policy.optimum()
    assert best.decision["T"] == pytest.approx(T, rel=2e-8)
    assert policy._scan(FREE) == pytest.approx(T, rel=2e-8)  # without the Weibull fast path
    assert best.cost == pytest.approx(cost, rel=1e-8)


def test_block_dip_that_loses_to_never():
    best = wo.BlockReplacement(W(4, 100), 0.65, 1).optimum()
    assert (best.decision["T"], best.cost) == pytest.approx((np.inf, 0.0110326265), rel=1e-8)
    assert str(best) == (
        "Never replace on plan. Fit a new unit at each failure. This costs 0.01103 per unit time."
    )


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        (W(3.3, 1), lambda t: mp.exp(-(t**3.3))),
        (stats.gamma(9), lambda t: mp.gammainc(9, t, regularized=True)),
        (stats.gompertz(0.1), lambda t: mp.exp(-0.1 * mp.expm1(t))),
    ],
)
@pytest.mark.parametrize("ratio", [2, 11, 1e6])
def test_age_optimum_to_nine_digits(life, survival, ratio):
    T = wo.AgeReplacement(life, 1, ratio).optimum().decision["T"]

    def q(t):  # Cléroux's equation (7), in 30 digits
        hazard = -mp.diff(survival, t) / survival(t)
        return hazard * mp.quad(survival, [0, t]) - 1 + survival(t) - 1 / mp.mpf(ratio - 1)

    with mp.workdps(30):
        assert q(mp.mpf(T * (1 - 1e-9))) < 0 < q(mp.mpf(T * (1 + 1e-9)))


def test_the_lower_of_two_dips():
    # A weak fifth of the units fails near 1, the rest near 10. Which dip wins turns on the costs.
    gamma = stats.make_distribution(stats.gamma)
    life = wo.as_lifetime(stats.Mixture([gamma(a=50) / 50, gamma(a=50) / 5], weights=[0.2, 0.8]))
    T = np.linspace(0.1, 15, 3000)
    for failure_cost, low, high in [(10, 5, 10), (100, 0.3, 1)]:
        policy = wo.AgeReplacement(life, 1, failure_cost)
        assert low < policy.optimum().decision["T"] < high
        assert policy.optimum().cost <= policy.cost(T).min()


def test_periodic_optimum_far_beyond_any_life():
    # Gamma shape 2 has H = t - log(1 + t), so η = C reads log(1 + T) - T / (1 + T) = 10.
    T = wo.PeriodicReplacement(stats.gamma(2), 10, 1).optimum().decision["T"]
    assert np.log1p(T) - T / (1 + T) == pytest.approx(10, rel=1e-9)


@pytest.mark.parametrize("policy", [wo.AgeReplacement, wo.PeriodicReplacement])
def test_fast_path_against_the_general_search(policy):
    rng = np.random.default_rng(0)
    shape = np.exp(rng.uniform(np.log(0.7), np.log(30), 150))
    fleet = policy(W(shape, 10 ** rng.uniform(-6, 9, 150)), 1.0, 10 ** rng.uniform(-0.3, 3, 150))
    best = fleet.optimum()
    general = [fleet._asset((i,))._scan(FREE) for i in range(150)]
    assert_allclose(best.decision["T"], general, rtol=1e-9)
    assert 5 < np.isinf(general).sum() < 100
    assert np.array_equal(fleet.cost(**best.decision), best.cost)
    assert str(best).startswith("Of 150 assets")


@pytest.mark.parametrize("policy", BASIC)
@pytest.mark.parametrize(
    "life", [W(3, 100), stats.lognorm(0.4, scale=90), stats.gompertz(0.1, 0, 40)]
)
def test_limits_on_T(policy, life):
    policy = policy(life, 1, 5)
    assert policy.optimum(T=52).decision == {"T": 52}
    assert policy.optimum(T=52).cost == policy.cost(52)
    assert policy.optimum(T=np.inf).decision == {"T": np.inf}
    for low, high in [(0, 10), (26, 104), (90, 400)]:
        best = policy.optimum(T=(low, high))
        assert low <= best.decision["T"] <= high
        assert best.cost <= policy.cost(np.linspace(low, high, 500)).min() * (1 + 1e-10)
        assert best.never_cost == policy.cost(np.inf)


def test_a_block_held_past_its_first_dip_takes_the_second():
    assert 1.6 < wo.BlockReplacement(W(12, 1), 1, 5).optimum(T=(1, 9)).decision["T"] + 0.2 < 2


@pytest.mark.parametrize("policy", BASIC)
def test_cost_at_zero_is_its_limit(policy):
    assert policy(W(3, 100), 1, 5).cost([0, 50])[0] == np.inf
    free = policy(W([0.5, 1, 3], 100), 0, 5)
    assert free.cost(0).tolist() == [np.inf, 0.05, 0]
    assert free.cost(1e-9)[1:] == pytest.approx([0.05, 0])


@pytest.mark.parametrize("policy", BASIC)
def test_marginal_cost_gives_the_slope(policy):
    policy, T = policy(W(3, 100), 1, 5), np.array([20.0, 90, 160])
    length = policy.life.restricted_mean if type(policy) is wo.AgeReplacement else lambda T: T
    up, down = T + 1e-3, T - 1e-3
    extra = policy.cost(up) * length(up) - policy.cost(down) * length(down)
    assert_allclose(policy.marginal_cost(T), extra / (length(up) - length(down)), rtol=1e-7)


@pytest.mark.parametrize("policy", BASIC)
def test_free_replacements(policy):
    with pytest.raises(wo.SolverError, match="shrinks to 0"):
        policy(W(3, 100), 0, 5).optimum()
    assert policy(W(3, 100), 1, 0).optimum().decision == {"T": np.inf}
    assert policy(W(0.7, 100), 0, 5).optimum().decision == {"T": np.inf}
    assert policy(stats.uniform(2, 1), 0, 5).optimum().cost == 0


@pytest.mark.parametrize("policy", [wo.AgeReplacement, wo.BlockReplacement])
def test_simulating_never(policy):
    check = policy(W(3, 100), 1, 5).simulate(T=np.inf, rng=0)
    assert abs(check.mean - 5 / W(3, 100).mean()) < 4 * check.standard_error


def test_standard_error_is_honest():
    policy = wo.AgeReplacement(W(3, 100), 1, 5)
    checks = [policy.simulate(T=80, cycles=500, rng=seed) for seed in range(400)]
    z = [(check.mean - policy.cost(80)) / check.standard_error for check in checks]
    assert np.std(z) == pytest.approx(1, abs=0.11)  # three standard errors of a sample sd


@pytest.mark.parametrize("policy", BASIC)
def test_bad_input(policy):
    good = policy(W(3, 100), 1, 5)
    for call, message in [
        (lambda: good.cost(T=-1), "T must be at least 0"),
        (lambda: good.cost(T=[1, np.nan]), "T must be a number; got nan at index 1"),
        (lambda: good.simulate(T=50, cycles=1e9), "cycles"),
        (lambda: good.simulate(T=50, rng="seed"), "rng"),
        (lambda: policy(stats.norm(100, 60), 1, 5), "life has mass below zero"),
        (lambda: policy(W([2, 3], 1), [1, 2, 3], 5), "life"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("policy", BASIC[1:])
def test_endless_simulation_is_refused(policy):
    with pytest.raises(ValueError, match="smaller T"):
        policy(W(3, 100), 1, 5).simulate(T=1e12)


@pytest.mark.parametrize(
    "life",
    [
        stats.uniform(0, 3),
        stats.gompertz(1),
        wo.residual(wo.weibull(shape=3, scale=100), 300),
        wo.truncated_normal(mean=[10, 10], sd=[6, 8]),
    ],
)
def test_rounding_in_the_renewal_function_is_no_best_period(life):
    """Each hazard starts above 0 and rises, so free blocks are cheaper the shorter they are."""
    with pytest.raises(wo.SolverError, match="shrinks to 0"):
        wo.BlockReplacement(life, planned_cost=0, failure_cost=5).optimum()


@pytest.mark.parametrize("planned_cost", [0, 1e-24, 1e-18, 1e-12])
def test_free_blocks_gain_nothing_without_wear(planned_cost):
    policy = wo.BlockReplacement(wo.exponential(mean=7), planned_cost, 5)
    assert policy.optimum().decision == {"T": np.inf}


@pytest.mark.parametrize("ratio", [1e-20, 1e-16, 1e-13])
def test_nearly_free_blocks(ratio):
    """Near 0, M(T) = f T + (f' + f²) T² / 2, so the best T is the root of 2 ratio / (f' + f²)."""
    best = wo.BlockReplacement(stats.uniform(0, 3), ratio, 1).optimum()
    assert best.decision["T"] == pytest.approx(3 * np.sqrt(2 * ratio), rel=1e-4, abs=0)
    fleet = wo.truncated_normal(mean=10, sd=[6, 8])
    f, slope = fleet.pdf(0), (fleet.pdf(1e-6) - fleet.pdf(0)) / 1e-6
    best = wo.BlockReplacement(fleet, ratio, 1).optimum()
    assert_allclose(best.decision["T"], np.sqrt(2 * ratio / (slope + f**2)), rtol=1e-4)


@pytest.mark.parametrize("scale", [1e-9, 100])
def test_the_greatest_float_costs_what_never_does(scale):
    life, T = wo.gamma(shape=3, scale=scale), np.finfo(float).max
    for kind, n in (wo.AgeReplacement, 3), (wo.BlockReplacement, 3), (wo.PeriodicReplacement, 1):
        assert kind(life, 1000, 5000).cost(T) == pytest.approx(5000 / (n * scale), rel=1e-12)
