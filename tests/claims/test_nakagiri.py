"""Every check must fail on made-up tables in which its claim is false."""

import pytest

from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from tests.claims.made_up import each_case, made_up, verdict


def barriers(prey, predator):
    return {"barriers": f"np.where(level, {predator}, {prey})", "mean_field": "0.3"}


LOST_AT_A_QUARTER = "0.245 - p"
# More prey than the mean field's 0.3 on average, and fewer beyond p = 0.85.
PEAKED = barriers("0.9 - abs(p - 0.25)", LOST_AT_A_QUARTER)

# A world, and the checks that must fail in it.
WORLDS = [
    ({"press.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_gain"),
    ({"press.series": "0.5 + 0.1 * (step > 0)"}, "dip_then_gain"),
    ({"press_mean_field.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_return"),
    (barriers("0.3 - p", "0.3 - p"), "peak_at_threshold prey_rise prey_lost"),
    (barriers("0.1", "0.6"), "lattice_excess_prey lattice_excess_predator predator_lost prey_lost"),
    (PEAKED, "lattice_excess_prey"),
    (barriers("0.5 + 0.4 * p", LOST_AT_A_QUARTER), "prey_fall peak_at_threshold"),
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


@pytest.mark.parametrize(
    "name", ["prey_rise", "peak_at_threshold", "prey_fall", "predators_fall", "lattice_excess_prey"]
)
def test_check_passes_on_a_peak_of_prey_where_the_predator_is_lost(name):
    tables = made_up("nakagiri", PEAKED, compared_range="coexistence")
    assert verdict("nakagiri", name, tables) == REPRODUCED
