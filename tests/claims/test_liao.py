"""Every check must fail on made-up tables in which its claim is false."""

import numpy as np
import pandas as pd
import pytest

from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.store.rows import pack
from tests.claims.made_up import claims_of, each_case, filled, made_up, verdict

CHEQUERED = pack(np.indices((20, 20)).sum(axis=0) % 2 == 0)
# Both chains share a table, in which the predator is the second level or the third.
RANK = "((species == 'consumer') + (levels - 1) * (species == 'predator'))"
ROBUST = f"s + 0.1 * (q - 1) + 0.3 * q * (abs(s - 0.5) < 0.1) - 0.2 * {RANK}"
LEVINS = f"s - 0.05 - 0.125 * {RANK}"  # a mean field, which knows nothing of q
CONNECTED = f"s * q - 0.02 - 0.1 * {RANK}"


def gallery(size):
    rows = [
        (s, q, size(s, q), CHEQUERED, replicate)
        for s in (0.3, 0.5, 0.7)
        for q in (0.025, *np.arange(1, 10) / 10)
        for replicate in range(3)
    ]
    columns = ["s", "q", "mean_cluster_size", "habitat", "replicate"]
    return {"gallery.landscapes": pd.DataFrame(rows, columns=columns)}


def series(formula):
    steps = (50_000, 95_000, 100_000, 190_000, 200_000)
    return {"settling.series": lambda: filled("liao", "settling.series", formula, steps)}


def both_models(formula):
    return dict.fromkeys(("lattice", "approximation"), formula)


GROWING = gallery(lambda s, q: 1 + 100 * q)

# A world, and the checks that must fail in it.
WORLDS = [
    (GROWING | {"lattice": "1 - q"}, "follows_cluster_size large_clusters slight_growth"),
    (  # the whole contrast lies in one point
        gallery(lambda s, q: 1 + 100 * q + 1000 * (s == 0.5 and q == 0.9)),
        "slight_growth",
    ),
    (
        {"plane": f"q - 0.5 + 0.1 * {RANK}"},
        "higher_first share_over_connectivity lower_gain_more basal_tolerates_more",
    ),
    (  # only fragmentation removes a species
        {"plane": f"q - 0.1 - 0.3 * {RANK}"},
        "higher_first shorter_chains basal_tolerates_more",
    ),
    (
        {"plane": "1.2 - s - q"},
        "both_promote connectivity_decides shorter_chains no_release longer_is_frailer",
    ),
    ({"other_rates": ROBUST + " * (c_1 < 2)"}, "robust"),
    (
        {"lattice": "s + 0.1 * q * (s != 0.5)", "approximation": "s - 0.1 * q"},
        "middling_share connected_beats_larger closest_when_connected overestimate "
        "connectivity_helps higher_first_on_lattice underestimated_impact",
    ),
    (both_models("1 - s"), "linear_in_share"),
    (
        {"lattice": "0.2 + 0.3 * q**3 + s**6 * (1 - q)", "approximation": "0.2 + 0.3 * q**3 - s"},
        "gain_tails_off steeper_when_clustered similar_impact same_community",
    ),
    (both_models("0.02 + s**4"), "linear_in_share"),
    ({"lattice": "0.5 - 0.5 * s", "approximation": "0.5"}, "biased_when_scarce"),
    (series("0.4 - 0.05 * (step > 100_000) * (q == 0.3) * (level == 1)"), "settled"),
]

# The checks that fail on the real tables, or may, must be able to pass.
TRUE_WORLDS = [
    ({"other_rates": ROBUST}, "robust"),
    ({"plane": CONNECTED}, "no_release higher_first shorter_chains"),
    ({"plane": f"s * q / (1 + {RANK})"}, "lower_gain_more"),
    (
        {"lattice": "s", "approximation": "s + (1 - s) * (0.9 - q) + 0.01"},
        "underestimated_impact similar_impact overestimate biased_when_scarce "
        "closest_when_connected same_community linear_in_share",
    ),
    (series("0.4"), "settled"),
]

# Without their cause. Claims on connectivity get a mean field in place of the lattice or the plane,
# and those on what the approximation misses get the approximation in place of the lattice.
WITHOUT_SPACE = [
    (
        GROWING | {"lattice": LEVINS, "approximation": CONNECTED},
        "follows_cluster_size connectivity_helps gain_tails_off middling_share "
        "connected_beats_larger steeper_when_clustered",
    ),
    (
        {"plane": LEVINS},
        "both_promote higher_first basal_tolerates_more connectivity_decides lower_gain_more "
        "shorter_chains",
    ),
    (
        both_models(CONNECTED + " + 0.1"),
        "overestimate biased_when_scarce closest_when_connected underestimated_impact",
    ),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("liao", name, made_up("liao", world)) == NOT_REPRODUCED


@each_case(TRUE_WORLDS)
def test_check_passes_where_its_claim_is_true(world, name):
    assert verdict("liao", name, made_up("liao", world)) == REPRODUCED


@pytest.mark.filterwarnings("ignore:invalid value")  # a flat curve has no correlation
@each_case(WITHOUT_SPACE)
def test_a_claim_about_space_does_not_pass_without_it(world, name):
    assert verdict("liao", name, made_up("liao", world)) != REPRODUCED


@pytest.mark.parametrize(
    ("name", "world", "option"),
    [
        (  # the effect grows with s, but s = 0.7 has a short curve
            "middling_share",
            both_models("s * q"),
            {"q_shared_by": "pair"},
        ),
        (  # the curves steepen only where q = 0.1 and 0.5 are impossible
            "steeper_when_clustered",
            both_models("0.1 + 0.1 * s + (s > 0.7) * (s - 0.7)"),
            {"shared_by": "none"},
        ),
        (  # the error is large for its occupancy where q is low
            "closest_when_connected",
            {"lattice": "0.8 * q - 0.05", "approximation": "q"},
            {"error": "absolute"},
        ),
        (  # too high only where the lattice is empty
            "overestimate",
            {"lattice": "0.35 * (q > 0.5)", "approximation": "0.3"},
            {"count_absences": False},
        ),
        (
            "underestimated_impact",
            {"lattice": "s", "approximation": "s * np.where(q > 0.3, 1, 0.1) + 0.1"},
            {"fragmented_q": 0.5},
        ),
        (
            "basal_tolerates_more",
            {"plane": f"np.minimum(s, q) - 0.25 * {RANK}"},
            {"tolerance_levels": 2},
        ),
        ("linear_in_share", both_models("s * (1 - 0.4 * (s == 0.5))"), {"line_gap": "largest"}),
        ("slight_growth", gallery(lambda s, q: 1 + 100 * q * s**2), {"slight_beside": "own_size"}),
        ("settled", series("0.4 + 0.1 * (step < 60_000)"), {"times_as_long": 4}),
    ],
)
def test_each_option_can_turn_a_verdict(name, world, option):
    found = {verdict("liao", name, made_up("liao", world, **chosen)) for chosen in ({}, option)}
    assert found == {REPRODUCED, NOT_REPRODUCED}


def test_the_overestimate_is_weighted_by_the_axis():
    """The sweep's first step is shorter than the others, which a plain mean would ignore."""
    tables = made_up("liao", {"lattice": "0.05", "approximation": "q + 0.05"})
    middles = (0.025 + 0.9) / 2, (0.025 + 0.9) / 2, (0.6 + 0.9) / 2
    found = claims_of("liao")["overestimate"].measure(tables)
    assert found.value == pytest.approx(np.mean(middles))
