"""Every check must fail on made-up tables in which its claim is false."""

from functools import partial

import pandas as pd
import pytest

from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.papers.kondoh.measures import SPECIES, succession
from fragweb.sim.models.kondoh import Rates
from fragweb.sim.models.kondoh.ode import equilibrium
from tests.claims.made_up import REPLICATES, each_case, filled, made_up, verdict

STEPS = (3000, 4000, 5000, 8000)  # the habitat is destroyed after the second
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
NO_SECOND_COLLAPSE = "0.3 * (D != 0.1) * (level <= (D < 0.1) + 1 * (D < 0.4))"
# Two levels, with herbivores that rise until D = 0.15 and fall further than they rose.
HUMP = "(D < 0.41) * ((level == 0) * 0.3 + (level == 1) * (0.3 - abs(D - 0.15)))"

# A world, and the checks that must fail in it.
WORLDS = [
    ({"mean_field": "0.3 * (D < 0.5)", "mean_field_grid": "0.3"}, "stepwise odd_levels"),
    ({"mean_field": "(0.9 - 0.3 * level - D)"}, "odd_levels"),
    ({"mean_field": SHORTENS, "mean_field_grid": "0.3 * (D < 0.2)"}, "stepwise"),
    ({"destruction.series": lambda: many_runs(PLANTS_LEFT_ALONE())}, "collapse_0.8 survival_1.2"),
    (
        {"destruction.series": series("0.1 + 0.1 * level + 0.1 * (step > 4000)")},
        "clumping local_order local_fall",
    ),
    ({"grid": "0.3 * (D == 0)"}, "needs_high_c_h"),
    ({"grid": "0.3 * (D == 0) * (c_h > 1.5)"}, "no_collapse"),
    ({"grid": "0.3 * (c_h < 1.5)"}, "needs_high_c_h"),  # collapses only outside the region
    (
        {"gradient": "0.3 * (D < 0.1 * c_h - 0.05 * c_n)"},
        "later_collapse_c_n_0.8_1.6 later_collapse_c_h_2_1.6 rarer_collapse_c_n_0.8_1.6 "
        "rarer_collapse_c_h_1.8_1.2 type_two plants_would_persist",
    ),
    ({"gradient": partial(gradient_of_many_runs, SHORTENS)}, "plant_survivors type_two"),
    ({"gradient": NO_SECOND_COLLAPSE}, "type_two"),
    ({"gradient": "0.3 * (level < 2) * (D < 0.3)"}, "fragmentation_stabilises"),
    ({"gradient": "0.3 * (abs(D - 0.2) > 0.05)"}, "type_one slow_herbivore"),
    (
        {"gradient": "0.1 + D * (0.1 + 0.1 * level)"},
        "plants_and_enemies_fall herbivores_either_way enemies_suffer_more",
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


def well_mixed(table):
    """The mean field's equilibria in the lattice's place. Neighbours are then like any patch."""
    points = table[["c_h", "c_n", "D"]]
    at_rest = {
        point: equilibrium(Rates(**point._asdict()))
        for point in points.drop_duplicates().itertuples(index=False)
    }
    rows = zip(points.itertuples(index=False), table.species.map(SPECIES.index), strict=True)
    density = pd.Series([at_rest[point][level] for point, level in rows], table.index)
    return table.assign(occupancy=density, local_density=density, persists=density > 0)


@pytest.fixture(scope="module")
def without_space():
    runs = series("0")()
    runs = runs.assign(c_h=1.8, D=(runs.step > 4000) * 2 / 15)
    world = {name: well_mixed(filled("kondoh", name, "0")) for name in ("grid", "gradient")}
    return made_up("kondoh", world | {"destruction.series": well_mixed(runs)})


@pytest.mark.parametrize(
    "name",
    [
        "collapse_0.8",
        "clumping",
        "needs_high_c_h",
        "no_collapse",
        "later_collapse_c_n_0.8_1.6",
        "later_collapse_c_h_2_1.6",
        "rarer_collapse_c_n_0.8_1.6",
        "rarer_collapse_c_h_1.8_1.2",
        "plant_survivors",
        "type_two",
        "plants_would_persist",
        "fragmentation_stabilises",
        "plants_rise",
    ],
)
def test_a_claim_about_space_does_not_pass_on_the_mean_field(without_space, name):
    assert verdict("kondoh", name, without_space) != REPRODUCED


def test_the_mean_field_passes_a_claim_that_needs_no_space(without_space):
    assert verdict("kondoh", "plants_and_enemies_fall", without_space) == REPRODUCED


def test_a_fast_enemy_must_avert_the_collapse_for_every_herbivore():
    averted = "0.3 * ((D == 0) | (c_n == 2) & (c_h < {}))"
    worlds = [made_up("kondoh", {"grid": averted.format(limit)}) for limit in (3, 2)]
    found = [verdict("kondoh", "no_collapse", each) for each in worlds]
    assert found == [REPRODUCED, NOT_REPRODUCED]
