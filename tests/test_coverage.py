"""Intervals hold the truth. scripts/coverage.py gives the figures of docs/claims.md."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fragweb.stats.estimates import mean_interval
from fragweb.stats.fates import Runs, difference, interval, summarise_fates, weighted_difference
from scripts import coverage

numbers = cache(coverage.numbers)
STUDIES = 300
ENOUGH = 0.915  # 95%, less three standard errors of so many studies
# No run need show the rare fate here, and docs/claims.md says so.
SHORT = ["Mean: dies in 6%", "Shift: killed in 6%"]
STUDENTS = "Student's alone: saved in 6%"


@pytest.mark.parametrize("case", [case for case in coverage.MEANS if case != STUDENTS])
def test_an_interval_covers_with_replicates_and_with_draws(case):
    replicates = 128 if case in SHORT else 10
    assert coverage.mean_coverage(case, numbers(STUDIES, replicates, False)) >= ENOUGH
    assert coverage.mean_coverage(case, numbers(STUDIES, 32, True)) >= ENOUGH


def test_the_simulation_notices_that_students_interval_misses_a_rare_survivor():
    assert coverage.mean_coverage(STUDENTS, numbers(STUDIES, 10, False)) < 0.55


@pytest.mark.parametrize("case", coverage.SHARES)
def test_a_share_of_variance_is_covered(case):
    assert coverage.share_coverage(case, numbers(STUDIES, 128, True)) >= ENOUGH


@pytest.mark.parametrize("hits", range(11))
def test_for_zeros_and_ones_it_holds_clopper_and_pearsons_interval(hits):
    values = np.arange(10) < hits
    exact = stats.binomtest(hits, 10).proportion_ci()
    _, low, high = mean_interval(values.astype(float))
    found = interval(
        values.mean(), values.std(ddof=1), 10, (int(hits == 10), int(hits > 0)), (0, 1)
    )
    assert found == pytest.approx((min(low, exact.low), max(high, exact.high)))


def test_ten_extinct_runs_do_not_rule_out_a_survivor():
    dead = pd.DataFrame({"species": "moth", "occupancy": np.zeros(10), "persists": False})
    most = 1 - 0.025**0.1
    assert summarise_fates(dead, []).loc[0, ["low", "high"]].tolist() == pytest.approx([0, most])
    assert difference(Runs.of(dead), Runs.of(dead)) == pytest.approx((0, -most, most))


def test_where_no_run_dies_out_the_interval_is_students():
    plan, baseline = np.random.default_rng(1).random((2, 10))
    found = difference(Runs(plan, plan > 0), Runs(baseline, baseline > 0))
    assert found == mean_interval(plan - baseline)


def test_a_web_of_one_species_has_that_species_interval():
    held = np.random.default_rng(1).normal(0.1, 0.2, (2, 10, 1)).clip(0)
    pair = [Runs(each, each > 0) for each in held]
    found = weighted_difference(*pair, np.array([4.0]))
    assert found == pytest.approx(4 * np.ravel(difference(*pair)))
