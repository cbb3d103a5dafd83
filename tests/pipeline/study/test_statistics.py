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
    # Five instances that all rank three algorithms alike give a statistic of 10 on 2 degrees.
    scores = np.tile([0.1, 0.2, 0.3], (5, 1))
    assert statistics.friedman(scores) == pytest.approx(np.exp(-5))


@pytest.mark.parametrize("scores", [np.eye(4, 3), np.eye(9, 2), np.ones((9, 3))])
def test_friedman_declines_few_instances_few_algorithms_and_all_ties(scores):
    assert statistics.friedman(scores) is None


def test_the_interval_is_near_the_normal_one_and_repeats():
    scores = np.random.default_rng(1).normal(size=100)
    reach = 1.96 * stats.sem(scores)
    interval = statistics.mean_interval(scores)
    assert interval == pytest.approx((scores.mean() - reach, scores.mean() + reach), abs=0.02)
    assert interval == statistics.mean_interval(scores)
    assert statistics.mean_interval(scores[:4]) is None
    assert statistics.mean_interval(np.zeros(5)) == (0, 0)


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
