"""Every check must fail on made-up tables in which its claim is false."""

from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from fragweb.analysis import estimates
from fragweb.analysis.claims import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Claim
from fragweb.analysis.tables import Tables
from fragweb.engine.outcome import Outcome, replicate_table
from fragweb.schema.design import read_design
from fragweb.schema.paper import read_papers
from fragweb.storage.arrays import pack
from tests.project import CHECKOUT

PAPERS = read_papers(CHECKOUT / "workflow" / "papers")
CLAIMS = {
    (paper, claim.name): claim
    for paper in PAPERS
    if PAPERS[paper].claims
    for claim in import_module(f"fragweb.papers.{paper}.claims").claim
}
REPLICATES = 10


@cache
def blank(paper, name):
    """An experiment's design, and its table with no values."""
    design = read_design(PAPERS[paper].experiments[name])
    outcomes = [
        Outcome(index, replicate, *np.zeros((2, len(point.params.columns()))))
        for index, point in enumerate(design.points)
        for replicate in range(REPLICATES if design.model.lattice else 1)
    ]
    return design, replicate_table(design, outcomes)


def made_up(paper, world):
    """`world` gives each table, or a formula for its occupancy in its columns and `level`."""
    frames, designs = {}, {}
    for name, formula in world.items():
        experiment, _, view = name.partition(".")
        designs[experiment], table = blank(paper, experiment)
        if isinstance(formula, pd.DataFrame):
            frames[name] = formula
            continue
        if view == "series":
            table = table.merge(pd.DataFrame({"step": [-50, 0, 3, 300, 3000]}), how="cross")
        species = list(dict.fromkeys(table.species))
        level = table.species.map(species.index)
        occupancy = eval(formula, {"level": level, **{name: table[name] for name in table}})
        table = table.assign(occupancy=np.clip(occupancy + 0.0 * level, 0, 1))
        frames[name] = table.assign(persists=table.occupancy > 0, local_density=table.occupancy / 2)
    return Tables(frames, designs)


GALLERY = pd.DataFrame(
    [
        (s, q, s, q + 0.01, 1 + 100 * q)
        for s in (0.3, 0.5, 0.7)
        for q in (0.025, *np.arange(1, 10) / 10)
    ],
    columns=["s", "q", "s_reached", "q_reached", "mean_cluster_size"],
)
STRONG_UNDER_CONSUMERS = pd.DataFrame(
    {"replicate": range(REPLICATES), "step": 1, "state": pack(np.array([[[1, 5]], [[3, 0]]]))}
)

# For each paper: a world, and the checks that must fail in it.
WORLDS = {
    "kondoh": [
        ({"mean_field": "0.3 * (D < 0.5)"}, "stepwise odd_levels"),
        ({"mean_field": "(0.9 - 0.3 * level - D)"}, "odd_levels"),
        ({"destruction": "0.3 * (c_n < 1)"}, "collapse_0.8 collapse_1.2"),
        ({"destruction.series": "0.1 + 0.1 * level"}, "clumping local_order"),
        ({"grid": "0.3 * (c_h == 1)"}, "needs_high_c_h"),
        ({"grid": "0.3"}, "needs_high_c_h"),
        ({"gradient": "0.3 * (D < 0.5 - 0.2 * c_n)"}, "later_collapse rarer_collapse type_two"),
        ({"mean_field_grid": "0.3 * (D < 0.2)"}, "mean_field_collapse"),
        ({"gradient": "(1 - D) * (level < 2) * (D > 0.2)"}, "type_one plants_rise"),
    ],
    "swihart": [
        (
            {"mean_field": "(0.4 + 0.5 * D * (mu < 0.5) - 0.3 * D) * (1 - 0.5 * level)"},
            "prey_fall generalist_outnumbers prey_rise",
        ),
        ({"mean_field": "(level == 0) * (1 - D**0.5) + 0.1 * (D < 0.5)"}, "prey_fall"),
        ({"colonisation": "c_y - 0.1 - D * (1 - psi)"}, "threshold_rises"),
        (
            {"specialist_mean_field": "0.5 - D", "specialist_lattice": "0.4 - D"},
            "predator_gain persist_longer",
        ),
        (
            {"mean_field": "0.7 - D", "lattice": "0.5 - D"},
            "longer_coexistence_0.2 longer_coexistence_0.8",
        ),
        ({"lattice": "0.5 * (mu < 0.5) * (D > 0.8)"}, "poor_prey_fit"),
    ],
    "liao": [
        (
            {"gallery.landscapes": GALLERY, "lattice": "1 - q"},
            "targets_reached follows_cluster_size",
        ),
        (
            {"plane": "q - 0.5 + 0.1 * level"},
            "higher_first_2 higher_first_3 share_over_connectivity_2 share_over_connectivity_3",
        ),
        (
            {"lattice": "s + 0.1 * q * (s != 0.5)", "approximation": "s - 0.1 * q"},
            "middling_share_2 middling_share_3 connected_beats_larger_2 connected_beats_larger_3 "
            "closest_when_connected_2 closest_when_connected_3 "
            "overestimate_2_prey overestimate_2_predator "
            "overestimate_3_resource overestimate_3_consumer overestimate_3_predator",
        ),
    ],
    "nakagiri": [
        ({"press.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_gain"),
        ({"press.series": "0.5 + 0.1 * (step > 0)"}, "dip_then_gain"),
        ({"press_mean_field.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_return"),
        ({"barriers": "0.3 - p"}, "peak_at_threshold"),
        (
            {"barriers": "0.1 + 0.5 * level", "mean_field": "0.3"},
            "lattice_excess_prey lattice_excess_predator predator_lost",
        ),
    ],
    "lever": [
        ({"totals": "(0.5 + 0.001 * n_r * (D * 100 % 2)) / n_r"}, "kinks_fade"),
        ({"exclusion": "0.5 - D"}, "excluded_and_back never_establish"),
        ({"ranks": "(1 - rank / 50) / 100"}, "alternation exclusion_fades"),
        (
            {
                "weak_control": "(1 - D - rank / 100) / 100",
                "strong_control": "(1 - D - rank / 100) / 100",
            },
            "best_go_first_weak_control_resource best_go_first_weak_control_consumer "
            "best_go_first_strong_control_consumer richer_but_fewer",
        ),
        ({"control": "mu / 100"}, "monotonic"),
        (
            {"control_lattice": "(2 - mu) / 100 / (1 + abs(rank - 1 - 10 * mu) / 99)"},
            "recovery dominant_returns",
        ),
        ({"patterns.snapshots": STRONG_UNDER_CONSUMERS}, "weak_under_consumers"),
        (
            {"migration": "(0.5 + 0.4 * theta * (1 - 2 * level) - rank / 100) / 100"},
            "small_area_richness_resource small_area_richness_consumer large_area_steady",
        ),
    ],
}
FAILURES = [
    (paper, world, name)
    for paper, worlds in WORLDS.items()
    for world, names in worlds
    for name in names.split()
]
TESTED_APART = {"effective_fit_0.2", "effective_fit_0.8", "critical_losses", "always_stable"}


def verdict(paper, name, tables):
    claim = CLAIMS[paper, name]
    return claim.verdict(claim.measure(tables))


@pytest.mark.parametrize(("paper", "world", "name"), FAILURES, ids=[name for *_, name in FAILURES])
def test_check_fails_where_its_claim_is_false(paper, world, name):
    assert verdict(paper, name, made_up(paper, world)) == NOT_REPRODUCED


@pytest.mark.parametrize("mu", [0.2, 0.8])
def test_effective_fit_fails_on_a_lattice_that_equals_the_nominal_mean_field(mu):
    design, table = blank("swihart", "lattice")
    field = import_module("fragweb.models.swihart.ode").ignorant_equilibrium
    values = [
        value for point in design.points for _ in range(REPLICATES) for value in field(point.params)
    ]
    tables = made_up("swihart", {"lattice": table.assign(occupancy=values)})
    assert verdict("swihart", f"effective_fit_{mu}", tables) == NOT_REPRODUCED


def test_the_checks_of_figure_a1_can_fail():
    other_rates = read_design({"model": "bascompte.ode"})
    assert (
        verdict("swihart", "critical_losses", Tables({}, {"stability": other_rates}))
        == NOT_REPRODUCED
    )
    tables = made_up("swihart", {"mean_field": "0.3"})
    tables = replace(tables, frames={"mean_field": tables["mean_field"].assign(occupancy=-0.3)})
    assert verdict("swihart", "always_stable", tables) == NOT_REPRODUCED


def test_every_check_has_been_made_to_fail():
    failed = {(paper, name) for paper, _, name in FAILURES} | {("swihart", n) for n in TESTED_APART}
    assert failed == set(CLAIMS)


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
