"""Every check must fail on made-up tables in which its claim is false."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import NOT_REPRODUCED
from tests.claims.made_up import each_case, made_up, verdict

GALLERY = pd.DataFrame(
    [
        (s, q, s, q + 0.01, 1 + 100 * q)
        for s in (0.3, 0.5, 0.7)
        for q in (0.025, *np.arange(1, 10) / 10)
    ],
    columns=["s", "q", "s_reached", "q_reached", "mean_cluster_size"],
)

# A world, and the checks that must fail in it.
WORLDS = [
    (
        {"gallery.landscapes": GALLERY, "lattice": "1 - q"},
        "targets_reached follows_cluster_size",
    ),
    (
        {"plane": "q - 0.5 + 0.1 * level"},
        "higher_first_2 higher_first_3 share_over_connectivity_2 share_over_connectivity_3",
    ),
    (
        {"lattice": "s + 0.1 * q * (s != 0.5)", "approximation": "s - 0.1 * q"},
        "middling_share_2 middling_share_3 connected_beats_larger_2 connected_beats_larger_3 "
        "closest_when_connected_2 closest_when_connected_3 "
        "overestimate_2_prey overestimate_2_predator "
        "overestimate_3_resource overestimate_3_consumer overestimate_3_predator",
    ),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("liao", name, made_up("liao", world)) == NOT_REPRODUCED
