"""Every check must fail on made-up tables in which its claim is false."""

from fragweb.analysis.claims import NOT_REPRODUCED
from tests.claims.made_up import each_case, made_up, verdict

# A world, and the checks that must fail in it.
WORLDS = [
    ({"press.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_gain"),
    ({"press.series": "0.5 + 0.1 * (step > 0)"}, "dip_then_gain"),
    ({"press_mean_field.series": "0.5 - 0.1 * (step > 0)"}, "dip_then_return"),
    ({"barriers": "0.3 - p"}, "peak_at_threshold"),
    (
        {"barriers": "0.1 + 0.5 * level", "mean_field": "0.3"},
        "lattice_excess_prey lattice_excess_predator predator_lost",
    ),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("nakagiri", name, made_up("nakagiri", world)) == NOT_REPRODUCED
