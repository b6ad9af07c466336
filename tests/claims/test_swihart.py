"""Every check must fail on made-up tables in which its claim is false."""

from dataclasses import replace
from importlib import import_module

import pytest

from fragweb.analysis.claims import NOT_REPRODUCED
from fragweb.analysis.tables import Tables
from fragweb.schema.design import read_design
from tests.claims.made_up import REPLICATES, blank, each_case, made_up, verdict

# A world, and the checks that must fail in it.
WORLDS = [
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
]
TESTED_APART = {"effective_fit_0.2", "effective_fit_0.8", "critical_losses", "always_stable"}


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("swihart", name, made_up("swihart", world)) == NOT_REPRODUCED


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
