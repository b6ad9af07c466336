"""Every check must fail on made-up tables in which its claim is false."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fragweb.experiment.inputs import read_design
from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.papers.swihart.lattice_claims import conclusions_on_lattice
from fragweb.papers.swihart.measures import compare
from fragweb.sim.models.swihart.ode import (
    effective_rate,
    ignorant_equilibrium,
    specialist_equilibrium,
)
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import pack
from tests.claims.made_up import REPLICATES, blank, each_case, filled, made_up, verdict


def as_lattice(name, equilibrium):
    """A lattice that equals its mean field with nominal rates."""
    design, table = blank("swihart", name)
    equilibria = np.array([equilibrium(point.params) for point in design.points])
    occupancy = np.repeat(equilibria, REPLICATES, axis=0).ravel()
    return table.assign(occupancy=occupancy, persists=occupancy > 0)


def specialist_field():
    design, table = blank("swihart", "specialist_mean_field")
    return table.assign(
        occupancy=np.ravel([specialist_equilibrium(p.params) for p in design.points])
    )


def snapshots(states):
    run = {"update": "matrix", "c_y": 0.7, "mu": 0.2, "psi": 0.0, "step": 1}
    return pd.DataFrame([run | {"replicate": n, "state": pack(s)} for n, s in enumerate(states)])


def checkerboards():
    return snapshots([np.indices((2, 4, 4)).sum(axis=0) % 2] * REPLICATES)


def stable_everywhere():
    return filled("swihart", "stability", "0.5 - D").assign(stable=True)


WITHOUT_SPACE = {
    "lattice": lambda: as_lattice("lattice", ignorant_equilibrium),
    "specialist_lattice": lambda: as_lattice("specialist_lattice", specialist_equilibrium),
    "specialist_mean_field": specialist_field,
}
# A world, and the checks that must fail in it.
WORLDS = [
    (
        {"mean_field": "(0.4 + 0.5 * D * (mu < 0.5) - 0.3 * D) * (1 - 0.5 * level)"},
        "prey_fall generalist_outnumbers prey_rise predator_falls milder_under_predation",
    ),
    ({"mean_field": "(level == 0) * (1 - D**0.5) + 0.1 * (D < 0.5)"}, "prey_fall_faster"),
    ({"mean_field": "0.01"}, "always_stable"),
    (
        {"mean_field": "0.4 + 0.1 * mu + 0.2 * psi * (2 * level - 1) - D * (1 - 0.5 * psi)"},
        "supplement_helps_predator supplement_harms_prey prey_outnumber_specialist "
        "specialist_goes_first specialists_harmed_most predation_depresses_both",
    ),
    (
        {"colonisation": "c_y - 0.1 - D * (1 - psi)"},
        "threshold_rises benefit_accelerates coexistence_window",
    ),
    (
        {"colonisation": "(c_y - 0.1) * (0.5 + 0.5 * psi) * (1 - mu * (1 - psi))"},
        "sharper_threshold predation_costs_specialists",
    ),
    ({"stability": stable_everywhere}, "unstable_region"),
    # No claim about space may pass with the mean field in place of the lattice.
    (
        WITHOUT_SPACE,
        "predator_gain prey_gain persist_longer colonisation_explains_gap effective_fit "
        "prey_escape longer_coexistence more_gradual more_linear",
    ),
    ({"lattice": "0.05"}, "effective_is_higher_0.2 effective_is_higher_0.8"),
    ({"lattice": "0.1 + 0.1 * D - 0.05 * psi"}, "predator_fit generalists_fit_better prey_trend"),
    ({"lattice": "0.85 * (level == 0) * (D < 0.1)"}, "poor_prey_fit"),
    ({"lattice": "0.1 + 0.1 * D"}, "conclusions_carry_over"),
    ({"lattice": "(0.7 + 0.1 * psi) * (D < 0.2)"}, "predator_response"),
    (
        {"lattice": "(0.8 * level + (1 - level) * (0.6 + 0.1 * psi) * (mu < 0.5)) * (D < 0.1)"},
        "prey_response",
    ),
    ({"pattern.snapshots": checkerboards}, "aggregated"),
]
TESTED_APART = {"critical_losses", "generalist_can_outlast"}


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("swihart", name, made_up("swihart", world)) == NOT_REPRODUCED


def test_other_rates_give_other_critical_losses():
    other_rates = Tables({}, {"stability": read_design({"model": "bascompte.ode"})})
    assert verdict("swihart", "critical_losses", other_rates) == NOT_REPRODUCED


def test_well_mixed_patches_are_not_clustered():
    states = np.random.default_rng(1).integers(2, size=(REPLICATES, 2, 100, 100))
    tables = made_up("swihart", {"pattern.snapshots": snapshots(states)})
    assert verdict("swihart", "aggregated", tables) != REPRODUCED


def test_effective_rates_would_show_an_effect_of_space_where_there_is_none():
    tables = made_up("swihart", WITHOUT_SPACE, baseline="effective")
    assert verdict("swihart", "more_gradual", tables) == REPRODUCED


def test_the_equations_show_the_conclusions_that_are_asked_of_the_lattice():
    shown = conclusions_on_lattice(made_up("swihart", WITHOUT_SPACE)).all()
    # With c_y = c_x the equations lose a generalist and its prey at the same D.
    assert list(shown.index[~shown]) == ["generalists can outlast prey"]


@pytest.mark.parametrize(("slope", "expected"), [(0.1, REPRODUCED), (-0.1, NOT_REPRODUCED)])
def test_the_gain_of_prey_can_be_judged_on_the_lattice(slope, expected):
    tables = made_up("swihart", {"lattice": f"0.5 + {slope} * D"}, prey_gain_in="lattice")
    assert verdict("swihart", "prey_rise", tables) == expected


def test_a_short_lived_generalist_cannot_outlast_its_prey():
    short_lived = read_design({"model": "swihart.ode", "params": {"e_y": 0.4}})
    tables = replace(made_up("swihart", {"mean_field": "0.3"}), designs={"mean_field": short_lived})
    assert verdict("swihart", "generalist_can_outlast", tables) == NOT_REPRODUCED


def test_prey_in_refuges_do_not_count_as_escaping_the_predator():
    refuges = {"lattice": "0.8 * level + 0.01 * (D > 0.3)"}
    everywhere = {"lattice": "0.8 * level + 0.01"}
    assert verdict("swihart", "prey_escape", made_up("swihart", refuges)) == NOT_REPRODUCED
    assert verdict("swihart", "prey_escape", made_up("swihart", everywhere)) == REPRODUCED


@pytest.mark.parametrize(("k_among", "patches"), [("all_patches", 1), ("habitat", 0.8)])
def test_each_run_is_predicted_from_its_own_occupancy(k_among, patches):
    world = {
        "lattice": "0.7 - 0.2 * level - 0.01 * replicate - 0.1 * psi * mu * (stop == 'steady')"
    }
    tables = made_up("swihart", world, k_among=k_among)
    point = {"mu": 0.8, "psi": 0.3, "D": 0.2}
    found = select(tables["lattice"], **point, stop="steady", replicate=4).occupancy.to_numpy()
    c_x, c_y = effective_rate(0.7, found / patches)
    expected = ignorant_equilibrium(tables.params("lattice", **point, c_x=c_x, c_y=c_y))
    predicted = compare(tables).effective.loc[0.2]
    assert [predicted[name, 0.8, 0.3, 4] for name in ("prey", "predator")] == pytest.approx(
        expected
    )
