"""Every check must fail on made-up tables in which its claim is false."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fragweb.experiment.outcome import Outcome, replicate_table
from fragweb.papers.claims import NOT_REPRODUCED
from fragweb.papers.lever.measures import richness, with_presence
from fragweb.store.rows import pack
from tests.claims.made_up import REPLICATES, design_of, each_case, made_up, verdict

# Resources, then consumers, who leave a cell of rank 1 for one of rank 5 and end above rank 1.
BEFORE, AFTER = np.array([[[5, 1, 0]], [[0, 3, 0]]]), np.array([[[1, 1, 5]], [[3, 0, 0]]])
WITH_A_GAP = np.array([[[1, 1, 5, 0]], [[3, 0, 0, 0]]])


def snapshots(*states):
    runs = range(REPLICATES)
    rows = [(run, step, pack(state)) for run in runs for step, state in enumerate(states)]
    return pd.DataFrame(rows, columns=["replicate", "step", "state"])


@cache
def few_points(name):
    """The rows of a mean-field experiment at round values of its axes; all of them take long."""
    design = design_of("lever", name)
    outcomes = []
    for index, point in enumerate(design.points):
        if all(round(10 * point.swept.get(axis, 0), 6) % 1 == 0 for axis in ("D", "mu", "theta")):
            outcomes.append(Outcome(index, 0, *np.zeros((2, len(point.params.columns())))))
    points = [design.points[outcome.point] for outcome in outcomes]
    renumbered = [replace(outcome, point=index) for index, outcome in enumerate(outcomes)]
    return replicate_table(replace(design, points=points), renumbered)


def coarse(name, formula):
    """A table of those rows whose occupancy is `formula`, made only when needed."""

    def table():
        rows = few_points(name)
        values = eval(formula, {"level": (rows.species == "consumer") * 1, **dict(rows.items())})
        occupancy = np.clip(values + rows.occupancy, 0, 1)
        return rows.assign(occupancy=occupancy, persists=occupancy > 0)

    return table


def migration(formula):
    names = ("migration", "weak_migration", "migration_no_influx")
    return {name: coarse(name, formula) for name in names}


WEAKEST_GO_FIRST = {
    name: coarse(name, "(1 - D - rank / 100) / 100")
    for name in ("weak_control", "strong_control", "no_influx")
}
# Resources enter from the best downward and leave in the same order; consumers go at once.
FIRST_IN_FIRST_OUT = "(rank == 100) | ((level == 0) & (abs(D - 0.25 - rank / 200) < 0.2))"

# A world, and the checks that must fail in it.
WORLDS = [
    ({"totals": "(0.5 + 0.001 * n_r * (D * 100 % 2)) / n_r"}, "kinks_fade"),
    (
        {"exclusion": coarse("exclusion", "0.5 - D"), "no_influx": WEAKEST_GO_FIRST["no_influx"]},
        "excluded_and_back never_establish",
    ),
    ({"ranks": "n_r * (rank % 2) / 1000", "no_influx": coarse("no_influx", "0.1")}, "alternation"),
    (
        {
            "exclusion": coarse("exclusion", "0.1"),
            "weak_control": coarse("weak_control", "0.1"),
            "no_influx": coarse("no_influx", "(rank % 3 > 0) * (1 + mu - D) / 100"),
        },
        "exclusion_fades odd_fall_even_rise",
    ),
    (
        {"no_influx": coarse("no_influx", "(rank < 5) * (1 + mu) / 100")},
        "even_total_ignores_control",
    ),
    ({"no_influx": coarse("no_influx", "(rank < 4) * (1 - D) / 100")}, "control_bends_slopes"),
    ({"no_influx": coarse("no_influx", "(rank != 2) | (D < 0.5)")}, "only_odd_excluded"),
    (
        {"slow_colonisers": coarse("slow_colonisers", "(1 + D * (2 * level - 1)) / 200")},
        "total_rises consumers_always_fall",
    ),
    (
        WEAKEST_GO_FIRST,
        "best_go_first_weak_control_resource best_go_first_weak_control_consumer "
        "best_go_first_strong_control_consumer richer_but_fewer establish_until_consumers_go "
        "establish_at_low_control",
    ),
    (
        {
            "strong_control": coarse("strong_control", "0.01"),
            "no_influx": coarse("no_influx", FIRST_IN_FIRST_OUT),
        },
        "last_in_first_out weakest_establish_first",
    ),
    (
        {
            "weak_control": coarse("weak_control", "0.001"),
            "strong_control": coarse("strong_control", "0.002"),
            "no_influx": coarse("no_influx", "0.1"),
        },
        "same_start",
    ),
    ({"control": coarse("control", "mu / 100")}, "monotonic"),
    (
        {
            "control": coarse("control", "(1 - 0.9 * mu) / 100"),
            "control_lattice": "(2 - mu) / 100 / (1 + abs(rank - 1 - 10 * mu) / 99)",
        },
        "recovery dominant_returns consumers_suffer_more",
    ),
    ({"control_lattice": "(1 + mu) / 100 / rank"}, "control_removes_best runner_up_gains"),
    ({"patterns.snapshots": snapshots(BEFORE, AFTER)}, "weak_under_consumers consumers_advance"),
    ({"patterns.snapshots": snapshots(WITH_A_GAP, WITH_A_GAP)}, "consumers_lack_resources"),
    (
        {"loss_lattice": "(1 - D - rank / 25) / 10"},
        "lattice_resource_order lattice_consumer_order lattice_establishment",
    ),
    ({"first_losses": "(1 - D - rank / 25) / 10"}, "all_weaker_gain"),
    ({"loss_lattice": "rank / 400"}, "best_is_commonest"),
    ({"loss_lattice": "0.2 * (rank == 1) + 0.02 + D * (-1) ** rank / 40"}, "no_odd_even_effect"),
    (
        {"large_lattice": "((rank % 2 == 0) | (rank == 1) | (rank > 20)) / 100 / rank"},
        "fifty_coexist weak_are_excluded",
    ),
    (
        {"usual_steps": "0.02", "short_steps": "0.021", "large_lattice": "0.019"},
        "resolved_short_steps resolved_large_lattice",
    ),
    (
        migration("(0.5 + 0.4 * theta * (1 - 2 * level) - rank / 100) / 100"),
        "small_area_richness_resource small_area_richness_consumer large_area_steady "
        "isolated_areas_differ migration_order net_loss large_area_gains",
    ),
    (migration("(1 - theta / 2 - rank / 100) / 100"), "weak_control_gains origins"),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("lever", name, made_up("lever", world)) == NOT_REPRODUCED


@pytest.mark.parametrize(
    ("options", "species"),
    [({}, 2), ({"count_excluded": True}, 4), ({"presence": "above_limit"}, 6)],
)
def test_richness_follows_the_reading(options, species):
    world = {"ranks": "0.01", "no_influx": coarse("no_influx", "(rank == 3) | (rank == 5)")}
    tables = made_up("lever", world, **options)
    six = with_presence(tables, "ranks").query("n_r == 6")
    assert richness(tables, six, "n_r").resource.tolist() == [species]


def test_viability_needs_the_same_points_without_influx():
    elsewhere = coarse("no_influx", "0.1")().assign(e_r=0.3)
    with pytest.raises(ValueError, match="none of the points of ranks"):
        with_presence(made_up("lever", {"ranks": "0.1", "no_influx": elsewhere}), "ranks")
