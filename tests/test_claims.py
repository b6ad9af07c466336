"""How a verdict follows from an estimate, and what every paper's claims must have."""

import weakref
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from fragweb.experiment.inputs import read_design
from fragweb.papers.claims import (
    INCONCLUSIVE,
    NOT_REPRODUCED,
    REPRODUCED,
    Claim,
    is_simulated,
    lattice_designs,
    measure_and_watch,
)
from fragweb.papers.judging import presence_artefact
from fragweb.stats import estimates
from fragweb.stats.estimates import axis_mean, axis_means, axis_slope
from fragweb.stats.tables import experiment_of, once_per_table
from tests.claims.made_up import PAPERS, cases, claims_of, design_of, made_up

JUDGED = [name for name, paper in PAPERS.items() if paper.claims]


def worlds_of(paper):
    """For each claim, a world in which it fails."""
    worlds = import_module(f"tests.claims.test_{paper}").WORLDS
    return {name: world for world, name in cases(worlds)}


def checked_apart(paper):
    return set(getattr(import_module(f"tests.claims.test_{paper}"), "TESTED_APART", ()))


def length_ratio(paper, experiment, scale):
    """The longest run over the shortest, among the main reading and those of the run length."""
    others = (each for each in PAPERS[paper].alternatives() if each.note == "run_length")
    names = {experiment, *(each.rename(experiment) for each in others)}
    experiments = PAPERS[paper].all_experiments()
    steps = [read_design(experiments[name], scale=scale).steps for name in names]
    return max(steps) / min(steps)


@pytest.mark.parametrize("paper", JUDGED)
def test_every_check_has_been_made_to_fail(paper):
    assert set(worlds_of(paper)) | checked_apart(paper) == set(claims_of(paper))


@pytest.mark.parametrize("paper", JUDGED)
def test_no_lattice_claim_can_pass_by_extinction_or_lacks_a_run_of_another_length(paper):
    """The spacing of sweeps is probed in the claims job, since that needs tables that pass."""
    claims, lattices_read = claims_of(paper), set()
    for name, world in worlds_of(paper).items():
        if not any(is_simulated(table, design_of(paper, experiment_of(table))) for table in world):
            continue
        tables = made_up(paper, world)
        _, reads = measure_and_watch(claims[name], tables)
        assert presence_artefact(claims[name], tables, reads) == "", name
        lattices_read |= set(lattice_designs(reads, tables))
    assert lattices_read
    for experiment in lattices_read:
        assert length_ratio(paper, experiment, "paper") >= 1.5, experiment
        assert length_ratio(paper, experiment, "standard") > 1, experiment


@pytest.mark.parametrize("paper", JUDGED)
def test_every_claim_has_a_source_and_a_figure(paper):
    for claim in claims_of(paper).values():
        assert claim.source and claim.figure in PAPERS[paper].figures, claim.name


def test_the_papers_make_at_least_80_claims():
    assert sum(len(claims_of(paper)) for paper in JUDGED) >= 80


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
    claim = Claim("", "", "", None, "", above=0, below=np.inf, source="")
    assert claim.verdict(estimates.mean(replicates)) == expected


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


def test_each_curve_of_a_frame_has_its_own_gaps():
    nan = np.nan
    curves = {"line": [0, 2, 6, 8], "late": [nan, nan, 5, 4], "dot": [nan, 3, nan, nan], "no": nan}
    curves = pd.DataFrame(curves, [0, 1, 3, 4])
    means = {"line": 4, "late": 4.5, "dot": 3, "no": nan}
    slopes = {"line": 2, "late": -1, "dot": nan, "no": nan}
    assert axis_mean(curves).to_dict() == pytest.approx(means, nan_ok=True)
    assert axis_slope(curves).to_dict() == pytest.approx(slopes, nan_ok=True)


def test_what_is_made_of_a_table_is_remembered_and_goes_with_it():
    scaled = once_per_table(lambda table, factor: table * factor)
    table = pd.DataFrame({"occupancy": [1]})
    assert scaled(table, 2) is scaled(table, 2)
    assert scaled(table, 3).occupancy.item() == 3
    result = weakref.ref(scaled(table, 2))
    del table
    assert result() is None
    # Python gives the address of a freed table to the next one.
    doubled = [scaled(pd.DataFrame({"occupancy": [n]}), 2).occupancy.item() for n in range(20)]
    assert doubled == list(range(0, 40, 2))


@pytest.mark.parametrize("paper", JUDGED)
def test_a_paper_has_three_to_six_conclusions_that_rest_on_its_claims(paper):
    conclusions = PAPERS[paper].conclusions.values()
    assert 3 <= len(conclusions) <= 6
    for conclusion in conclusions:
        assert set(conclusion.claims) <= set(claims_of(paper))
        assert conclusion.text.endswith(".") and ". " not in conclusion.text
