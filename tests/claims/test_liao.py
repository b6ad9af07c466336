"""Every check must fail on made-up tables in which its claim is false."""

import numpy as np
import pandas as pd
import pytest

from fragweb.papers.claims import NOT_REPRODUCED, REPRODUCED
from fragweb.store.rows import pack
from tests.claims.made_up import claims_of, each_case, filled, made_up, verdict

CHEQUERED = pack(np.indices((20, 20)).sum(axis=0) % 2 == 0)
GALLERY = pd.DataFrame(
    [
        (s, q, s, q + 0.01, 1 + 100 * q, CHEQUERED, replicate)
        for s in (0.3, 0.5, 0.7)
        for q in (0.025, *np.arange(1, 10) / 10)
        for replicate in range(3)
    ],
    columns=["s", "q", "s_reached", "q_reached", "mean_cluster_size", "habitat", "replicate"],
)
# Both chains share a table, in which the predator is the second level or the third.
RANK = "((species == 'consumer') + (levels - 1) * (species == 'predator'))"
ROBUST = f"s + 0.3 * q * (abs(s - 0.5) < 0.1) - 0.2 * {RANK}"


def series(formula):
    steps = (95_000, 100_000, 190_000, 200_000)
    return {"settling.series": lambda: filled("liao", "settling.series", formula, steps)}


# A world, and the checks that must fail in it.
WORLDS = [
    (
        {"gallery.landscapes": GALLERY, "lattice": "1 - q"},
        "targets_reached follows_cluster_size large_clusters slight_growth",
    ),
    (
        {"plane": f"q - 0.5 + 0.1 * {RANK}"},
        "higher_first_2 higher_first_3 share_over_connectivity_2 share_over_connectivity_3 "
        "lower_gain_more",
    ),
    (
        {"plane": "1.2 - s - q"},
        "both_promote connectivity_decides shorter_chains no_release longer_is_frailer",
    ),
    ({"other_rates": ROBUST + " * (c_1 < 2)"}, "robust"),
    (
        {"lattice": "s + 0.1 * q * (s != 0.5)", "approximation": "s - 0.1 * q"},
        "middling_share_2 middling_share_3 connected_beats_larger_2 connected_beats_larger_3 "
        "closest_when_connected_2 closest_when_connected_3 overestimate_2 overestimate_3 "
        "connectivity_helps higher_first_on_lattice middling_share_predicted "
        "underestimated_impact_2 underestimated_impact_3",
    ),
    (
        {"lattice": "0.2 + 0.3 * q**3 + s**6 * (1 - q)", "approximation": "0.2 + 0.3 * q**3 - s"},
        "gain_tails_off linear_in_share steeper_when_clustered "
        "similar_impact_2 similar_impact_3 same_community_2 same_community_3",
    ),
    (
        {"lattice": "0.5 - 0.5 * s", "approximation": "0.5"},
        "biased_when_scarce_2 biased_when_scarce_3",
    ),
    (series("0.4 - 0.04 * (step > 100_000) * (q == 0.3)"), "settled"),
]

# The checks that fail on the real tables, or may, must be able to pass.
TRUE_WORLDS = [
    ({"other_rates": ROBUST}, "robust"),
    ({"plane": "s * q - 0.1"}, "no_release"),
    ({"plane": f"s * q / (1 + {RANK})"}, "lower_gain_more"),
    (
        {"lattice": "s", "approximation": "s + (1 - s) * (0.9 - q) / 2 + 0.01"},
        "underestimated_impact_2 underestimated_impact_3 similar_impact_3 overestimate_3 "
        "biased_when_scarce_3 closest_when_connected_3 same_community_3 linear_in_share",
    ),
    (series("0.4"), "settled"),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("liao", name, made_up("liao", world)) == NOT_REPRODUCED


@each_case(TRUE_WORLDS)
def test_check_passes_where_its_claim_is_true(world, name):
    assert verdict("liao", name, made_up("liao", world)) == REPRODUCED


@pytest.mark.parametrize(
    ("name", "world", "option"),
    [
        (  # at s = 0.5 all of the effect lies below q = 0.6
            "middling_share_2",
            dict.fromkeys(
                ("lattice", "approximation"),
                "np.where(s == 0.5, 0.5 * (q > 0.3) + 0.1 * q, 0.2 * q * (s < 0.5) + 0.1)",
            ),
            {"shared_by": "all"},
        ),
        (  # the effect grows with s, but s = 0.7 has a short curve
            "middling_share_predicted",
            {"approximation": "s * q"},
            {"shared_by": "none"},
        ),
        (  # the error is large for its occupancy where q is low
            "closest_when_connected_2",
            {"lattice": "0.8 * q - 0.05", "approximation": "q"},
            {"error": "absolute"},
        ),
        (  # too high only where the lattice is empty
            "overestimate_2",
            {"lattice": "0.35 * (q > 0.5)", "approximation": "0.3"},
            {"count_absences": False},
        ),
        (
            "underestimated_impact_2",
            {"lattice": "s", "approximation": "s * (q > 0.3) + 0.1"},
            {"fragmented_q": 0.5},
        ),
    ],
)
def test_each_option_can_turn_a_verdict(name, world, option):
    found = {verdict("liao", name, made_up("liao", world, **chosen)) for chosen in ({}, option)}
    assert found == {REPRODUCED, NOT_REPRODUCED}


def test_the_overestimate_is_weighted_by_the_axis():
    """The sweep's first step is shorter than the others, which a plain mean would ignore."""
    tables = made_up("liao", {"lattice": "0.05", "approximation": "q + 0.05"})
    middles = (0.025 + 0.9) / 2, (0.025 + 0.9) / 2, (0.6 + 0.9) / 2
    found = claims_of("liao")["overestimate_2"].measure(tables)
    assert found.value == pytest.approx(np.mean(middles))
