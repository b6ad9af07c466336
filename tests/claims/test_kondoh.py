"""Every check must fail on made-up tables in which its claim is false."""

from functools import partial

import pandas as pd
import pytest

from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.papers.kondoh.measures import succession
from tests.claims.made_up import REPLICATES, each_case, filled, made_up, verdict

STEPS = (3000, 4000, 5000, 16000)  # the habitat is destroyed after the second
ENOUGH_TO_RULE_OUT = 80  # runs, for an outcome that need occur only once in 20


def series(formula):
    return partial(filled, "kondoh", "destruction.series", formula, STEPS)


def many_runs(table):
    starts = range(0, ENOUGH_TO_RULE_OUT, REPLICATES)
    copies = [table.assign(replicate=table.replicate + start) for start in starts]
    return pd.concat(copies, ignore_index=True)


def gradient_of_many_runs(formula):
    table = filled("kondoh", "gradient", formula)
    return many_runs(table.query("c_n == 0.8 and 1.5 < c_h < 1.9 and D <= 0.4"))


PLANTS_LEFT_ALONE = series("0.3 * ((step <= 5000) | (level == 0))")
SHORTENS = "0.3 * (D < 0.55 - 0.2 * level)"
# Two levels, with herbivores that rise until D = 0.15 and fall further than they rose.
HUMP = "(D < 0.41) * ((level == 0) * 0.3 + (level == 1) * (0.3 - abs(D - 0.15)))"

# A world, and the checks that must fail in it.
WORLDS = [
    ({"mean_field": "0.3 * (D < 0.5)"}, "stepwise odd_levels"),
    ({"mean_field": "(0.9 - 0.3 * level - D)"}, "odd_levels"),
    ({"mean_field_grid": "0.3 * (D < 0.2)"}, "mean_field_collapse"),
    ({"destruction.series": lambda: many_runs(PLANTS_LEFT_ALONE())}, "collapse_0.8 survival_1.2"),
    (
        {"destruction.series": series("0.1 + 0.1 * level + 0.1 * (step > 4000)")},
        "clumping local_order local_fall",
    ),
    ({"grid": "0.3 * (D == 0)"}, "needs_high_c_h"),
    ({"grid": "0.3 * (D == 0) * (c_h > 1.5)"}, "enemy_prevents"),
    ({"grid": "0.3 * (c_h < 1.5)"}, "needs_high_c_h"),  # collapses only outside the region
    (
        {"gradient": "0.3 * (D < 0.1 * c_h - 0.05 * c_n)"},
        "later_collapse_c_n_0.8_1.6 later_collapse_c_h_2_1.6 rarer_collapse_c_n_0.8_1.6 "
        "rarer_collapse_c_h_1.8_1.2 no_collapse type_two plants_would_persist",
    ),
    ({"gradient": partial(gradient_of_many_runs, SHORTENS)}, "plant_survivors type_two"),
    ({"gradient": "0.3 * (D < 0.99 - 0.3 * level)"}, "second_collapse"),
    ({"gradient": "0.3 * (level < 2) * (D < 0.3)"}, "fragmentation_stabilises"),
    ({"gradient": "0.3 * (abs(D - 0.2) > 0.05)"}, "type_one slow_herbivore"),
    (
        {"gradient": "0.1 + D * (0.1 + 0.1 * level)"},
        "falls_plant_3 falls_enemy_3 herbivores_either_way enemies_suffer_more",
    ),
    ({"gradient": HUMP}, "falls_herbivore_2 plants_rise"),
    ({"gradient": "(0.1 + 0.1 * D) * (level == 0)"}, "lone_plants_fall"),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("kondoh", name, made_up("kondoh", world)) == NOT_REPRODUCED


def test_a_hump_falls_if_only_the_overall_trend_counts():
    tables = made_up("kondoh", {"gradient": HUMP}, trend="overall")
    assert verdict("kondoh", "falls_herbivore_2", tables) == REPRODUCED


@pytest.mark.parametrize(
    ("stages", "margin"), [((3, 0, 2), 0.5), ((3, 2, 0), -0.5), ((0, 0), -0.5)]
)
def test_each_stage_of_a_succession_needs_a_higher_loss(stages, margin):
    lengths = pd.DataFrame([[3, 0, 2]] * REPLICATES, columns=[0, 0.1, 0.2])
    assert succession([(lengths == length, 0.5) for length in stages]).value == margin
