"""Every check must fail on made-up tables in which its claim is false."""

import pandas as pd
import pytest

import fragweb
from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.sim.models.nakagiri import Rates
from fragweb.sim.models.nakagiri.ode import equilibrium
from tests.claims.made_up import REPLICATES, blank, each_case, made_up, verdict


def barriers(prey, predator, mean_field="0.3"):
    return {"barriers": f"np.where(level, {predator}, {prey})", "mean_field": mean_field}


def at_equilibrium(experiment):
    """The experiment's table, with the mean field's equilibrium in every run."""
    _, table = blank("nakagiri", experiment)
    swept = [name for name in Rates.model_fields if name in table]
    points = table[swept].to_dict("records")
    occupancy = [
        equilibrium(Rates(**point))[species == "predator"]
        for point, species in zip(points, table.species, strict=True)
    ]
    return table.assign(occupancy=occupancy, persists=[each > 0 for each in occupancy])


def mean_field_press():
    """The mean field's response to the barriers, in every run of the lattice's series."""
    experiment = {"model": "nakagiri.ode", "params": {"p": 0.2}, "steps": 400, "series": True}
    series = fragweb.study(experiment).series.round(6)  # the solver's error is no gain
    return pd.concat(series.assign(replicate=n) for n in range(REPLICATES))


LOST_AT_A_QUARTER = "0.245 - p"
# Much more prey than the mean field's 0.3 while the predator lasts, and fewer beyond p = 0.85.
PEAKED = barriers("0.9 - abs(p - 0.25)", LOST_AT_A_QUARTER, "0.3 + 0.2 * level")

# A world, and the checks that must fail in it.
WORLDS = [
    ({"press.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_gain"),
    ({"press.series": "0.5 + 0.1 * (step > 0)"}, "dip_then_gain"),
    ({"press_mean_field.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_return"),
    ({"press_mean_field.series": "0.5 + 0.2 * (step > 0) - 0.3 * (step == 3)"}, "dip_then_return"),
    ({"press_mean_field.series": "0.5"}, "dip_then_return"),
    (barriers("0.3 - p", "0.3 - p"), "peak_at_threshold prey_rise"),
    (barriers("0.1", "0.6"), "predator_lost mean_field_misses_loss fragments_limit_prey"),
    # More prey and fewer predators than the mean field, but not by much.
    (barriers("0.4", "0.25"), "lattice_excess_prey lattice_excess_predator"),
    (PEAKED, "lattice_excess_prey"),
    (barriers("0.5 + 0.4 * p", LOST_AT_A_QUARTER), "prey_fall peak_at_threshold"),
    (barriers("1", LOST_AT_A_QUARTER, "0.2 - p"), "fragments_limit_prey mean_field_misses_loss"),
    (barriers("0.5", "(0.1 + p) * (p < 0.25)"), "predators_fall"),
    (
        barriers("1 - p", "0"),
        "peak_at_threshold predator_lost predators_fall lattice_excess_predator",
    ),
    ({"mean_field": "0.1 + abs(p - 0.5)"}, "mean_field_predators_fall"),
    ({"mean_field": "0.9 - p"}, "mean_field_keeps_predator"),
    (
        {"other_presses": "0.5 + p * (2 * level - 1)"},
        "usually_prey_higher usually_predator_lower slight_jump_0.21_0.25",
    ),
    ({"other_presses": "0.2 - p"}, "slight_jump_0.21_0.25"),  # lost without the jump too
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("nakagiri", name, made_up("nakagiri", world)) == NOT_REPRODUCED


ABOUT_SPACE = [
    "prey_rise",
    "peak_at_threshold",
    "fragments_limit_prey",
    "lattice_excess_prey",
    "lattice_excess_predator",
    "mean_field_misses_loss",
]


@pytest.mark.parametrize("name", [*ABOUT_SPACE, "prey_fall", "predators_fall"])
def test_check_passes_on_a_peak_of_prey_where_the_predator_is_lost(name):
    tables = made_up("nakagiri", PEAKED, compared_range="coexistence")
    assert verdict("nakagiri", name, tables) == REPRODUCED


@pytest.fixture(scope="module")
def without_space():
    world = {name: at_equilibrium(name) for name in ("barriers", "mean_field", "other_presses")}
    world["press.series"] = mean_field_press
    return made_up("nakagiri", world, compared_range="coexistence")


@pytest.mark.parametrize("name", [*ABOUT_SPACE, "dip_then_gain", "usually_prey_higher"])
def test_claim_about_space_fails_with_the_mean_field_in_place_of_the_lattice(name, without_space):
    assert verdict("nakagiri", name, without_space) == NOT_REPRODUCED
