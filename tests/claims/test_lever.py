"""Every check must fail on made-up tables in which its claim is false, and none about space
may pass with the mean field in place of the lattice."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from fragweb.experiment.outcome import Outcome, replicate_table
from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.papers.lever.measures import richness, with_presence, with_viability
from fragweb.sim.models.lever import Rates
from fragweb.sim.models.lever.ode import equilibrium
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


@cache
def well_mixed(name):
    """An experiment's table from the mean field. Four neighbours colonise a lattice's cell."""
    design = design_of("lever", name)
    neighbours, replicates = (4, REPLICATES) if design.model.lattice else (1, 1)
    outcomes = []
    for index, point in enumerate(design.points):
        rates = point.params.model_dump(include=set(Rates.model_fields))
        x = equilibrium(Rates(**rates | {"c_max": neighbours * rates["c_max"]}))
        outcomes += [Outcome(index, run, x, x > 1e-9) for run in range(replicates)]
    return replicate_table(design, outcomes).assign(persists=lambda rows: rows.occupancy > 1e-9)


def migration(formula):
    names = ("migration", "weak_migration", "migration_no_influx")
    return {name: coarse(name, formula) for name in names}


WEAKEST_GO_FIRST = {
    name: coarse(name, "(1 - D - rank / 100) / 100")
    for name in ("weak_control", "strong_control", "no_influx")
}
# Resources enter from the best downward and leave in the same order; consumers go at once.
FIRST_IN_FIRST_OUT = "(rank == 100) | ((level == 0) & (abs(D - 0.25 - rank / 200) < 0.2))"
GAPS_AMONG_THE_BEST = "((rank % 2 == 0) | (rank == 1) | (rank > 20)) / 100 / rank"

# A world, and the checks that must fail in it.
WORLDS = [
    ({"totals": "(0.5 + 0.001 * n_r * (D * 100 % 2)) / n_r"}, "kinks_fade"),
    ({"exclusion": coarse("exclusion", "0.5 - D")}, "excluded_and_back never_establish"),
    ({"ranks": "n_r * (rank % 2) / 1000"}, "alternation"),
    (
        {
            "exclusion": coarse("exclusion", "rank % 3 > 0"),
            "weak_control": coarse("weak_control", "rank % 3 > 0"),
            "no_influx": coarse("no_influx", "(rank % 3 > 0) * (1 + mu - D) / 100"),
        },
        "exclusion_fades odd_fall_even_rise",
    ),
    (
        {"no_influx": coarse("no_influx", "(rank < 5) * (1 + mu) / 100")},
        "even_total_ignores_control",
    ),
    ({"no_influx": coarse("no_influx", "(rank < 4) * (1 - D) / 100")}, "control_bends_slopes"),
    ({"exclusion": coarse("exclusion", "(rank != 2) | (D < 0.5)")}, "only_odd_excluded"),
    (
        {"slow_colonisers": coarse("slow_colonisers", "(1 + D * (2 * level - 1)) / 200")},
        "total_rises consumers_always_fall",
    ),
    (
        WEAKEST_GO_FIRST,
        "best_go_first_weak_control_resource best_go_first_either_control_consumer "
        "richer_but_fewer establish_until_consumers_go establish_at_low_control",
    ),
    (
        {"strong_control": coarse("strong_control", FIRST_IN_FIRST_OUT)},
        "last_in_first_out weakest_establish_first",
    ),
    (
        {
            "weak_control": coarse("weak_control", "0.001"),
            "strong_control": coarse("strong_control", "0.002"),
        },
        "same_start",
    ),
    ({"control": coarse("control", "mu / 100")}, "monotonic"),
    (
        {
            "control_mixed": "(1 - 0.9 * mu) / 100",
            "control_lattice": "(2 - mu) / 100 / (1 + abs(rank - 1 - 10 * mu) / 99)",
        },
        "recovery dominant_returns consumers_suffer_more",
    ),
    ({"control_lattice": "(1 + mu) / 100 / rank"}, "control_removes_best runner_up_gains"),
    ({"patterns.snapshots": snapshots(BEFORE, AFTER)}, "weak_under_consumers consumers_advance"),
    ({"patterns.snapshots": snapshots(WITH_A_GAP, WITH_A_GAP)}, "consumers_lack_resources"),
    (
        {"loss_lattice": "(1 - D - rank / 25) / 10"},
        "lattice_resource_order lattice_consumer_order lattice_establishment lattice_richer",
    ),
    ({"first_losses": "(1 - D - rank / 25) / 10"}, "all_weaker_gain"),
    ({"first_losses": "rank / 400"}, "best_is_commonest"),
    ({"first_losses": "0.2 * (rank == 1) + 0.02 + D * (-1) ** rank / 40"}, "no_odd_even_effect"),
    ({"large_lattice": GAPS_AMONG_THE_BEST}, "fifty_coexist"),
    (
        {"ranks_lattice": f"np.where(n_r == 5, 0.01, {GAPS_AMONG_THE_BEST})"},
        "lattice_exclusion_fades weak_are_excluded",
    ),
    (
        {"usual_steps": "0.02", "short_steps": "0.024", "large_lattice": "0.016"},
        "resolved_short_steps resolved_large_lattice",
    ),
    (
        migration("(0.5 + 0.4 * theta * (1 - 2 * level) - rank / 100) / 10"),
        "small_area_richness_resource small_area_richness_consumer large_area_steady "
        "isolated_areas_differ migration_order net_loss large_area_gains",
    ),
    (migration("(1 - theta / 2 - rank / 100) / 100"), "weak_control_gains origins"),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("lever", name, made_up("lever", world)) == NOT_REPRODUCED


@pytest.mark.parametrize(
    ("name", "experiments"),
    [
        ("recovery", ["control_lattice"]),
        ("dominant_returns", ["control_lattice"]),
        ("runner_up_gains", ["control_lattice"]),
        ("consumers_suffer_more", ["control_lattice", "control_mixed"]),
        ("no_odd_even_effect", ["first_losses"]),
        ("all_weaker_gain", ["first_losses"]),
        ("weak_are_excluded", ["ranks_lattice"]),
    ],
)
def test_a_claim_about_space_fails_in_the_mean_field(name, experiments):
    tables = made_up("lever", {each: well_mixed(each) for each in experiments})
    assert verdict("lever", name, tables) == NOT_REPRODUCED


@pytest.mark.parametrize(
    "name", ["weak_under_consumers", "consumers_lack_resources", "consumers_advance"]
)
def test_a_claim_about_patterns_does_not_pass_on_well_mixed_cells(name):
    # Every combination of a resource and a consumer, before and after, is equally common.
    before, after = np.indices((6, 2, 6, 2)).reshape(2, 2, 12, 12)
    tables = made_up("lever", {"patterns.snapshots": snapshots(before, after)})
    assert verdict("lever", name, tables) != REPRODUCED


@pytest.mark.parametrize(
    ("options", "species"),
    [({}, 6), ({"presence": "viable"}, 2), ({"presence": "viable", "count_excluded": True}, 4)],
)
def test_richness_follows_the_reading(options, species):
    world = {"ranks": "0.01", "no_influx": coarse("no_influx", "(rank == 3) | (rank == 5)")}
    tables = made_up("lever", world, **options)
    six = with_presence(tables, "ranks").query("n_r == 6")
    assert richness(tables, six, "n_r").resource.tolist() == [species]


def test_viability_needs_the_same_points_without_influx():
    elsewhere = coarse("no_influx", "0.1")().assign(e_r=0.3)
    with pytest.raises(ValueError, match="none of the points of ranks"):
        with_viability(made_up("lever", {"ranks": "0.1", "no_influx": elsewhere}), "ranks")
