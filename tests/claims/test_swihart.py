"""Every check must fail on made-up tables in which its claim is false."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fragweb.experiment.inputs import read_design
from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.papers.swihart.measures import compare
from fragweb.sim.models.swihart.ode import effective_rate, ignorant_equilibrium
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import pack
from tests.claims.made_up import REPLICATES, blank, each_case, filled, made_up, verdict


def nominal_lattice():
    """A lattice that equals the mean field with nominal rates."""
    design, table = blank("swihart", "lattice")
    equilibria = np.array([ignorant_equilibrium(point.params) for point in design.points])
    occupancy = np.repeat(equilibria, REPLICATES, axis=0).ravel()
    return table.assign(occupancy=occupancy, persists=occupancy > 0)


def checkerboards():
    cells = np.indices((2, 4, 4)).sum(axis=0) % 2
    run = {"update": "phases", "c_y": 0.7, "mu": 0.2, "psi": 0.0, "step": 1, "state": pack(cells)}
    return pd.DataFrame([run | {"replicate": replicate} for replicate in range(REPLICATES)])


def stable_everywhere():
    return filled("swihart", "stability", "0.5 - D").assign(stable=True)


# A world, and the checks that must fail in it.
WORLDS = [
    (
        {"mean_field": "(0.4 + 0.5 * D * (mu < 0.5) - 0.3 * D) * (1 - 0.5 * level)"},
        "prey_fall generalist_outnumbers prey_rise predator_falls milder_under_predation",
    ),
    ({"mean_field": "(level == 0) * (1 - D**0.5) + 0.1 * (D < 0.5)"}, "prey_fall"),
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
    (
        {"specialist_mean_field": "0.5 - D", "specialist_lattice": "0.4 - D"},
        "predator_gain prey_gain persist_longer",
    ),
    ({"lattice": nominal_lattice}, "effective_fit_0.2 effective_fit_0.8 effective_is_higher"),
    # Both species are lost at once, at a D where they are still predicted.
    ({"lattice": "0.9 * (D < 0.1)"}, "longer_coexistence_0.2 longer_coexistence_0.8"),
    ({"lattice": "0.1 + 0.1 * D - 0.05 * psi"}, "predator_fit generalists_fit_better prey_trend"),
    ({"lattice": "0.05 + 0.5 * (D < 0.8) * (mu < 0.5)"}, "poor_prey_fit"),
    ({"lattice": "0.9 - 0.8 * (D > 0.6) - 0.01 * D"}, "more_gradual prey_rise_on_lattice"),
    ({"lattice": "0.01 + 0.02 * (D < 0.5)"}, "more_linear"),
    ({"lattice": "(0.7 + 0.1 * psi) * (D < 0.2)"}, "predator_response"),
    (
        {"lattice": "(0.8 * level + (1 - level) * (0.6 + 0.1 * psi) * (mu < 0.5)) * (D < 0.1)"},
        "prey_response prey_escape",
    ),
    ({"pattern.snapshots": checkerboards}, "aggregated"),
]
TESTED_APART = {"critical_losses", "always_stable", "generalist_can_outlast"}


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("swihart", name, made_up("swihart", world)) == NOT_REPRODUCED


def test_the_checks_of_figure_a1_can_fail():
    other_rates = Tables({}, {"stability": read_design({"model": "bascompte.ode"})})
    assert verdict("swihart", "critical_losses", other_rates) == NOT_REPRODUCED
    tables = made_up("swihart", {"mean_field": "0.3"})
    tables = replace(tables, frames={"mean_field": tables["mean_field"].assign(occupancy=-0.3)})
    assert verdict("swihart", "always_stable", tables) == NOT_REPRODUCED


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
