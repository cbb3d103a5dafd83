import numpy as np
import pytest
from scipy import stats

from shopgap.pipeline.study import statistics


def test_holm_steps_down_and_never_reorders():
    adjusted = statistics.holm([0.04, None, 0.01, 0.03], family=4)
    assert adjusted == pytest.approx([0.09, None, 0.04, 0.09])


def test_wilcoxon_needs_six_instances_that_differ():
    assert statistics.wilcoxon(np.array([1, 2, 3, 4, 5, 0, 0, 1e-15])) is None
    assert statistics.wilcoxon(np.arange(7.0)) == pytest.approx(2 / 2**6)


def test_friedman_matches_its_formula():
    # Eleven instances that all rank seven algorithms alike give a statistic of 66 on 6 degrees.
    scores = np.tile(np.arange(7.0), (11, 1))
    assert statistics.friedman(scores) == pytest.approx(stats.chi2.sf(66, 6), rel=1e-6, abs=0)


def test_friedman_among_few_algorithms_counts_chance_itself():
    # On each instance one of three wins and the others tie, so the wins are multinomial.
    wins = np.array([(a, b, 10 - a - b) for a in range(11) for b in range(11 - a)])
    as_uneven = wins[(wins**2).sum(axis=1) >= 7**2 + 2**2 + 1**2]
    exact = stats.multinomial(10, [1 / 3] * 3).pmf(as_uneven).sum()
    scores = -np.repeat(np.eye(3), [7, 2, 1], axis=0)
    assert statistics.friedman(scores) == pytest.approx(exact, abs=0.005)
    assert stats.friedmanchisquare(*scores.T).pvalue < statistics.SIGNIFICANCE < exact


@pytest.mark.parametrize("leads", [[1, 1, 2, -2, 3, 3, 4], [-1, -1, -1, 2, -3, -5], [1, -2] * 4])
def test_wilcoxon_with_equal_differences_agrees_with_scipy(leads):
    assert statistics.wilcoxon(np.array(leads)) == pytest.approx(stats.wilcoxon(leads).pvalue)


@pytest.mark.parametrize(
    "scores", [np.eye(9), np.eye(20, 3), np.arange(40).reshape(20, 2), np.ones((20, 3))]
)
def test_friedman_declines_few_instances_few_algorithms_and_all_ties(scores):
    assert statistics.friedman(scores) is None


def test_the_interval_is_near_the_normal_one_and_repeats():
    scores = np.random.default_rng(1).normal(size=100)
    reach = 1.96 * stats.sem(scores)
    interval = statistics.mean_interval(scores)
    assert interval == pytest.approx((scores.mean() - reach, scores.mean() + reach), abs=0.03)
    assert interval == statistics.mean_interval(scores)
    assert statistics.mean_interval(scores[:9]) is None
    assert statistics.mean_interval(np.zeros(20)) is None


#: How scores may vary over instances: a way to draw them, and their true mean.
SHAPES = {
    "normal": (lambda random, size: random.normal(size=size), 0),
    "exponential": (lambda random, size: random.exponential(size=size), 1),
    "half zeros": (
        lambda random, size: random.exponential(size=size) * random.integers(2, size=size),
        0.5,
    ),
    "lognormal": (lambda random, size: random.lognormal(size=size), np.exp(0.5)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_interval_holds_its_level_at_the_least_size(shape):
    (draw, truth), random = SHAPES[shape], np.random.default_rng(0)
    samples = draw(random, (500, statistics.MIN_INSTANCES))
    intervals = list(filter(None, map(statistics.mean_interval, samples)))
    coverage = np.mean([low <= truth <= high for low, high in intervals])
    print(f"{shape}: {len(intervals)} intervals cover {coverage:.1%}")
    # Two standard errors below 95%; a tail as long as the lognormal's is known to fall short.
    assert len(intervals) > 400 and coverage >= (0.9 if shape == "lognormal" else 0.93)


def test_the_tests_hold_their_level_at_their_least_sizes():
    scores = np.random.default_rng(0).exponential(size=(500, statistics.MIN_INSTANCES, 3))
    leads = (scores[..., 0] - scores[..., 1])[:, : statistics.MIN_DIFFERENCES]
    for test, samples in ((statistics.friedman, scores), (statistics.wilcoxon, leads)):
        alarms = np.mean([test(sample) < statistics.SIGNIFICANCE for sample in samples])
        print(f"{test.__name__}: {alarms:.1%} false alarms")
        assert 0 < alarms <= 0.07


def test_anova_of_two_settings_is_the_paired_t_test():
    scores = np.random.default_rng(2).normal(size=(8, 2))
    effect, _, _ = statistics.blocked_anova(scores, ["alpha"])
    assert effect.p == pytest.approx(stats.ttest_rel(*scores.T).pvalue)


def test_anova_splits_the_whole_variance_and_finds_the_factor_that_matters():
    random = np.random.default_rng(3)
    scores = random.normal(size=(6, 3, 4)) + 3 * np.arange(4) + 50 * random.random((6, 1, 1))
    lines = {line.source: line for line in statistics.blocked_anova(scores, ["alpha", "beta"])}
    freedom = {"alpha": 2, "beta": 3, "alpha x beta": 6, "instance": 5, "residual": 55}
    assert {source: line.freedom for source, line in lines.items()} == freedom
    assert sum(line.squares for line in lines.values()) == pytest.approx(scores.var() * 72)
    assert lines["beta"].p < 1e-9 and lines["alpha"].p > 0.05
    assert statistics.blocked_anova(scores[:2], ["alpha", "beta"])[1].p is None
