"""Every check must fail on made-up tables in which its claim is false."""

from fragweb.analysis.claims import NOT_REPRODUCED
from tests.claims.made_up import each_case, made_up, verdict

# A world, and the checks that must fail in it.
WORLDS = [
    ({"mean_field": "0.3 * (D < 0.5)"}, "stepwise odd_levels"),
    ({"mean_field": "(0.9 - 0.3 * level - D)"}, "odd_levels"),
    ({"destruction": "0.3 * (c_n < 1)"}, "collapse_0.8 collapse_1.2"),
    ({"destruction.series": "0.1 + 0.1 * level"}, "clumping local_order"),
    ({"grid": "0.3 * (c_h == 1)"}, "needs_high_c_h"),
    ({"grid": "0.3"}, "needs_high_c_h"),
    ({"gradient": "0.3 * (D < 0.5 - 0.2 * c_n)"}, "later_collapse rarer_collapse type_two"),
    ({"mean_field_grid": "0.3 * (D < 0.2)"}, "mean_field_collapse"),
    ({"gradient": "(1 - D) * (level < 2) * (D > 0.2)"}, "type_one plants_rise"),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("kondoh", name, made_up("kondoh", world)) == NOT_REPRODUCED
