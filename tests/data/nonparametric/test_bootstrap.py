"""Intervals for the true cost, and the study of their coverage."""

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.data.nonparametric.test_empirical import KINDS, READINGS, made_up
from wearout.data.nonparametric.bootstrap import Sample, draw
from wearout.data.nonparametric.many_samples import solve_all

TUBES = wo.weibull(mean=9080, sd=3027)


def replay(lives, T, just_in_time):
    """The cost of one age on complete lives, and the usual standard error of such a ratio."""
    spent = np.where(lives < T if just_in_time else lives <= T, 3.0, 1.0)
    served = np.minimum(lives, T)
    cost = spent.sum() / served.sum()
    return cost, np.linalg.norm(spent - cost * served) / served.sum()


@pytest.mark.parametrize("reading", ["at", "before"])
def test_intervals_are_those_of_a_plain_loop(reading):
    """Cléroux's Steps 1 to 4, one resample at a time, on the same random numbers."""
    lives, early = np.sort(wo.weibull(shape=2, scale=1).rvs(40, 0)), reading == "before"

    def best(sample):
        T = min([np.inf, *sample], key=lambda T: replay(sample, T, early)[0])
        return T, *replay(sample, T, early)

    _, cost, error = best(lives)
    v, t = [], []
    for sample in lives[(40 * np.random.default_rng(1).random((199, 40))).astype(int)]:
        T, claimed, own_error = best(sample)
        v.append(claimed - replay(lives, T, early)[0])
        t.append(v[-1] / own_error if own_error > 1e-12 else -np.inf)
    expected = {
        "pivotal": cost - np.sort(v)[[-10, 9]],
        "bootstrap-t": cost - error * np.sort(t)[[-10, 9]],
        "normal": stats.norm(cost, error).interval(0.9),
    }
    for method, ends in expected.items():
        policy = wo.EmpiricalAgeReplacement(lives, 1, 3, reading)
        band = policy.interval(method=method, resamples=199, rng=1)
        assert [band.low, band.high] == pytest.approx(ends, rel=1e-10)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_resample_is_solved_as_its_own_records_would_be(kind, reading):
    """The resamples are rebuilt unit by unit, and go through the path for a single sample."""
    sample = Sample(made_up(kind, 5, n=40), reading)
    columns = sample.age, sample.failed, sample.entry
    age, failed, entry = (np.repeat(column, sample.count) for column in columns)
    places = draw(30, sample.units, np.random.default_rng(0))
    found, compared = np.array(sample.resample(places).solve(1, 3)), 0
    for row, solution in zip(places, found.T, strict=True):
        i = row.astype(int)
        ages = age[i]
        if reading == "linear":
            starts = np.array([max([entry[k], *age[failed & (age < age[k])]]) for k in i])
            ages = np.where(failed[i], starts + (row - i) * (ages - starts), ages)
        try:
            alone = Sample(wo.Records(ages, failed[i], entry[i]), reading)
        except ValueError:  # late entry has left a gap
            continue
        compared += 1
        assert solution == pytest.approx(np.ravel(alone.stairs.solve(1, 3)), rel=1e-9, abs=1e-14)
    assert compared > 20


def test_linear_resamples_come_from_the_line():
    lives = [1.0, 1.5, 4.0, 4.0, 9.0]
    ages = Sample(wo.Records(lives), "linear").resample(draw(2000, 5, np.random.default_rng(0))).age
    line = [0, 1, 1.5, 4, 9], [0, 0.2, 0.4, 0.8, 1]
    assert stats.kstest(ages[:, 1:].ravel(), lambda t: np.interp(t, *line)).pvalue > 0.001


def test_the_standard_error_under_censoring_is_the_spread_of_the_estimate():
    """The cost at the chosen age is estimated afresh on many new samples."""

    def policy(seed):
        rng = np.random.default_rng(seed)
        lives, seen = TUBES.rvs(3000, rng), rng.uniform(0, 12_000, 3000)
        return wo.EmpiricalAgeReplacement(wo.Records(np.minimum(lives, seen), lives <= seen), 1, 3)

    band = policy(0).interval(method="normal")
    spread = np.std([policy(seed).cost(band.T) for seed in range(1, 401)], ddof=1)
    assert (band.high - band.cost) / stats.norm.ppf(0.95) == pytest.approx(spread, rel=0.12)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("ratio", [0.5, 1, 1.2, 3.1, 11, 1e6])
@pytest.mark.parametrize(("shape", "n"), [(0.6, 30), (3, 2), (3, 50), (20, 12)])
def test_the_fast_path_gives_what_the_general_one_does(reading, ratio, shape, n):
    rng = np.random.default_rng(0)
    lives, places = np.sort(rng.weibull(shape, (3, n)), axis=1), draw(100, n, rng)
    general = [Sample(wo.Records(x), reading).resample(places).solve(1, ratio) for x in lives]
    (T, cost, error), fast = np.stack(general, axis=1), solve_all(lives, places, reading, 1, ratio)
    np.testing.assert_allclose([fast.T, fast.cost], [T, cost], rtol=1e-9)
    np.testing.assert_allclose(fast.error / cost, error / cost, atol=1e-7)


@pytest.mark.parametrize(
    ("reading", "expected"), [("before", 0.758), ("at", 0.864), ("linear", 0.880)]
)
def test_pivotal_coverage_is_that_of_a_separate_program(reading, expected):
    """Those figures have 5,000 repetitions of 1,000 resamples behind them."""
    found = wo.interval_coverage(TUBES, 100, 1100, reading=reading, repetitions=1500, rng=0)
    error = np.sqrt(expected * (1 - expected) * (1 / 5000 + 1 / 1500))
    assert abs(found["pivotal"].share - expected) < 3 * error
    for each in found.values():
        assert each.share + each.below + each.above + each.undefined == pytest.approx(1)


def censored(rng):
    lives, seen = TUBES.rvs(50, rng), rng.uniform(0, 18_000, 50)
    return wo.Records(np.minimum(lives, seen), lives <= seen)


@pytest.mark.parametrize(
    ("life", "ratio", "records"),
    [(stats.weibull_min(1.5), 5, 50), (stats.expon(), 50, 50), (TUBES, 11, censored)],
)
@pytest.mark.slow
def test_the_default_interval_keeps_its_level(life, ratio, records):
    found = wo.interval_coverage(life, 1, ratio, records=records, resamples=199, rng=0)
    assert abs(found["bootstrap-t"].share - 0.9) < 3 * np.sqrt(0.9 * 0.1 / 1000)


def test_the_study_judges_the_interval_that_a_reader_gets():
    """With the records held fixed, the normal interval is the same in every repetition."""
    records = censored(np.random.default_rng(0))
    band = wo.EmpiricalAgeReplacement(records, 1, 11).interval(method="normal")
    for scale in (0.3, 1):
        life = wo.weibull(mean=9080 * scale, sd=3027 * scale)
        true = wo.AgeReplacement(life, 1, 11).cost(band.T)
        place = "below" if true < band.low else "above" if true > band.high else "share"
        found = wo.interval_coverage(life, 1, 11, records=lambda rng: records, repetitions=2, rng=0)
        assert getattr(found["normal"], place) == 1
        assert found["normal"].width == pytest.approx((band.high - band.low) / true, rel=1e-12)


@pytest.mark.parametrize("records", [20, censored])
def test_the_seed_decides_the_study_and_the_workers_do_not(records):
    steps = []
    size = {"records": records, "resamples": 199, "repetitions": 30, "progress": steps.append}
    one, three, other = (
        wo.interval_coverage(TUBES, 1, 11, rng=seed, workers=workers, **size)
        for seed, workers in [(0, 1), (0, 3), (1, 1)]
    )
    assert one == three != other
    assert sum(steps) == 90


@pytest.mark.parametrize("method", ["bootstrap-t", "pivotal", "normal"])
def test_records_without_a_failure_have_no_interval(method):
    policy = wo.EmpiricalAgeReplacement(wo.Records([3, 5, 8, 9], failed=0), 1, 5)
    with pytest.raises(wo.SolverError, match="more failures"):
        policy.interval(method=method, rng=0)


def test_one_failure_cannot_bound_the_cost():
    """Over a third of the resamples miss it, and so have no standard error."""
    records = wo.Records([5, 9], failed=[1, 0], count=[1, 30])
    band = wo.EmpiricalAgeReplacement(records, 1, 5).interval(rng=0)
    assert band.high == np.inf and "too few failures" in str(band)


def test_huge_counts_need_the_normal_method():
    records = wo.Records([3, 5, 8, 9], failed=[1, 1, 1, 0], count=10**11)
    policy = wo.EmpiricalAgeReplacement(records, 1, 5, "at")
    with pytest.raises(ValueError, match="method='normal'"):
        policy.interval()
    band = policy.interval(method="normal")
    assert 0 < band.high / band.low - 1 < 1e-4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 90}, "level must be"),
        ({"method": "bca"}, "method must be"),
        ({"resamples": 10**6}, "resamples must be"),
        ({"level": 0.999}, "at least 2,000"),
        ({"rng": "seed"}, "rng must be"),
    ],
)
def test_bad_options_of_an_interval(options, message):
    with pytest.raises(ValueError, match=message):
        wo.EmpiricalAgeReplacement([2, 5, 6, 9], 1, 5).interval(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"records": 1}, "records must be"),
        ({"records": lambda rng: [1, 2]}, "must return Records"),
        ({"repetitions": 10**6}, "at most 200,000"),
        ({"workers": 0}, "workers must be"),
        ({"reading": None}, "reading must be"),
    ],
)
def test_bad_options_of_a_study(options, message):
    with pytest.raises(ValueError, match=message):
        wo.interval_coverage(TUBES, 1, 5, **options)
