"""Every check must fail on made-up tables in which its claim is false."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import NOT_REPRODUCED
from fragweb.storage.arrays import pack
from tests.claims.made_up import REPLICATES, each_case, made_up, verdict

STRONG_UNDER_CONSUMERS = pd.DataFrame(
    {"replicate": range(REPLICATES), "step": 1, "state": pack(np.array([[[1, 5]], [[3, 0]]]))}
)


# A world, and the checks that must fail in it.
WORLDS = [
    ({"totals": "(0.5 + 0.001 * n_r * (D * 100 % 2)) / n_r"}, "kinks_fade"),
    ({"exclusion": "0.5 - D"}, "excluded_and_back never_establish"),
    ({"ranks": "(1 - rank / 50) / 100"}, "alternation exclusion_fades"),
    (
        {
            "weak_control": "(1 - D - rank / 100) / 100",
            "strong_control": "(1 - D - rank / 100) / 100",
        },
        "best_go_first_weak_control_resource best_go_first_weak_control_consumer "
        "best_go_first_strong_control_consumer richer_but_fewer",
    ),
    ({"control": "mu / 100"}, "monotonic"),
    (
        {"control_lattice": "(2 - mu) / 100 / (1 + abs(rank - 1 - 10 * mu) / 99)"},
        "recovery dominant_returns",
    ),
    ({"patterns.snapshots": STRONG_UNDER_CONSUMERS}, "weak_under_consumers"),
    (
        {"migration": "(0.5 + 0.4 * theta * (1 - 2 * level) - rank / 100) / 100"},
        "small_area_richness_resource small_area_richness_consumer large_area_steady",
    ),
]


@each_case(WORLDS)
def test_check_fails_where_its_claim_is_false(world, name):
    assert verdict("lever", name, made_up("lever", world)) == NOT_REPRODUCED
