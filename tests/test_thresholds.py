import numpy as np
import pandas as pd
import pytest

from fragweb.stats import thresholds
from fragweb.stats.estimates import summarise
from scripts.coverage import SHAPES, coverage


def estimate(name, values, survivors, replicates=20, deterministic=False):
    rows = [
        (value, r, "prey", r < count)
        for value, count in zip(values, survivors, strict=True)
        for r in range(replicates)
    ]
    table = pd.DataFrame(rows, columns=[name, "replicate", "species", "persists"])
    return thresholds.extinction_thresholds(table, [name], deterministic).iloc[0]


def test_the_crossing_is_interpolated_and_bracketed():
    found = estimate("D", [0, 0.1, 0.2, 0.3], [20, 16, 8, 0])
    assert found.threshold == pytest.approx(0.175)
    assert (found.low, found.high) == (0.1, 0.3)
    assert (found.last_kept, found.first_lost, found.returns, found.status) == (
        0.1,
        0.2,
        False,
        "bracketed",
    )


def test_replicates_that_all_agree_leave_the_sweeps_own_uncertainty():
    found = estimate("D", [0, 0.1, 0.2, 0.3], [20, 20, 0, 0])
    assert (found.low, found.threshold, found.high) == (0.1, 0.15, 0.2)


def test_habitat_share_worsens_downward():
    found = estimate("s", [0.1, 0.2, 0.3, 0.4], [0, 8, 16, 20])
    assert found.threshold == pytest.approx(0.225) and found.low < found.high


def test_the_first_loss_counts_and_a_return_is_flagged():
    found = estimate("p", [0, 1, 2, 3], [20, 0, 20, 0])
    assert (found.threshold, found.returns) == (0.5, True)


@pytest.mark.parametrize(
    ("survivors", "status"), [([20, 11], thresholds.NEVER_LOST), ([9, 0], thresholds.NEVER_PRESENT)]
)
def test_a_sweep_that_does_not_bracket_says_so(survivors, status):
    found = estimate("D", [0, 0.1], survivors)
    assert found.status == status and np.isnan(found.threshold)


def test_an_interval_that_leaves_the_sweep_is_open():
    assert estimate("D", [0, 0.1], [20, 9]).high == np.inf
    assert estimate("s", [0.1, 0.2], [9, 20]).low == -np.inf


@pytest.mark.parametrize(
    ("replicates", "ends"), [(1, (-np.inf, np.inf)), (5, (-np.inf, np.inf)), (6, (0, 0.1))]
)
def test_six_replicates_are_the_fewest_that_close_an_interval(replicates, ends):
    found = estimate("D", [0, 0.1], [replicates, 0], replicates)
    assert (found.threshold, found.low, found.high) == (0.05, *ends)


def test_a_deterministic_model_has_no_interval():
    found = estimate("D", [0, 0.1], [1, 0], replicates=1, deterministic=True)
    assert found.threshold == 0.05 and np.isnan([found.low, found.high]).all()


def test_a_clear_loss_closes_the_interval_although_the_species_returns():
    found = estimate("D", [0, 1, 2, 3], [20, 0, 20, 20])
    assert (found.low, found.high) == (0, 1)


@pytest.mark.parametrize("shape", SHAPES)
def test_intervals_cover_at_any_number_of_replicates(shape):
    for replicates in (1, 3, 6, 12, 50):
        for shared in (True, False):
            found = coverage(shape, replicates, shared, sweeps=300)
            assert found.covered >= 0.95, (replicates, shared)
            assert found.closed > 0.95 or replicates < 50 or shape == "near an end"


def test_the_simulation_notices_an_interval_that_is_too_narrow(monkeypatch):
    monkeypatch.setattr(thresholds, "_RISK_OF_A_WALK", 0.2)
    assert coverage("gradual", 3, shared=True, sweeps=300).covered < 0.9


def test_summary_has_students_interval():
    table = pd.DataFrame(
        {"species": "prey", "occupancy": [0.4, 0.5, 0.6], "persists": [True, True, False]}
    )
    (row,) = summarise(table, []).itertuples()
    assert (row.mean, row.sd, row.high, row.persistence) == pytest.approx(
        (0.5, 0.1, 0.74841, 2 / 3), abs=1e-5
    )
