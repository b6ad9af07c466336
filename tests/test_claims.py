"""How a verdict follows from an estimate, and what every paper's claims must have."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from fragweb.analysis import estimates
from fragweb.analysis.claims import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Claim
from fragweb.analysis.sweeps import axis_mean, axis_means, axis_slope
from tests.claims.made_up import PAPERS, cases, claims_of

JUDGED = [name for name, paper in PAPERS.items() if paper.claims]


@pytest.mark.parametrize("paper", JUDGED)
def test_every_check_has_been_made_to_fail(paper):
    tests = import_module(f"tests.claims.test_{paper}")
    failed = {name for _, name in cases(tests.WORLDS)} | set(getattr(tests, "TESTED_APART", ()))
    assert failed == set(claims_of(paper))


@pytest.mark.parametrize(
    ("replicates", "expected"),
    [
        ([1.0, 1.1, 1.2], REPRODUCED),
        ([-1.0, -1.1, -1.2], NOT_REPRODUCED),
        ([0.0, 0.0, 0.0], NOT_REPRODUCED),
        ([-1.0, 1.0, 3.0], INCONCLUSIVE),
        ([1.0, 1.0], INCONCLUSIVE),
        ([1.0, 1.0, np.nan], INCONCLUSIVE),
        ([], INCONCLUSIVE),
    ],
)
def test_a_verdict_needs_the_whole_interval_and_enough_replicates(replicates, expected):
    assert Claim("", "", "", None, "", 0, np.inf).verdict(estimates.mean(replicates)) == expected


def test_shares_have_clopper_pearson_intervals():
    assert estimates.share([True] * 8 + [False] * 2) == pytest.approx(
        (0.8, 0.4439, 0.9748), abs=1e-4
    )


def test_a_mean_along_a_sweep_ignores_its_spacing():
    axis = np.array([1, 0, 0.01, 0.02, 0.03, 0.5])
    line = pd.Series(2 * axis, axis)
    assert axis_mean(line) == pytest.approx(1)
    assert axis_slope(line) == pytest.approx(2)
    rows = pd.DataFrame({"D": axis, "replicate": 0, "occupancy": 2 * axis})
    assert axis_means(rows, "D").tolist() == pytest.approx([1])


def test_a_mean_along_a_sweep_leaves_out_undefined_stretches():
    assert axis_mean(pd.Series([1, 1, np.nan, 4, 4], [0, 2, 3, 9, 10])) == pytest.approx(2)
    assert axis_mean(pd.Series([np.nan, 3], [0, 1])) == 3
    assert np.isnan(axis_mean(pd.Series([np.nan, np.nan], [0, 1])))
    assert np.isnan(axis_slope(pd.Series([np.nan, 3], [0, 1])))
