"""From an experiment's description to a landscape."""

import numpy as np

from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.loss import destroy, random_barriers
from fragweb.landscapes.scattered import scatter
from fragweb.landscapes.spec import Habitat
from fragweb.seeds import Seed


def build_landscape(
    ground: tuple[int, int] | HabitatMap,
    habitat: Habitat,
    loss: str,
    seed: Seed,
    wrapped: bool = True,
) -> Landscape:
    """`ground` is a shape, or a map, which has closed edges whatever `wrapped` says."""
    if isinstance(ground, HabitatMap):
        intact, valid = ground.habitat, ground.valid
    else:
        intact = valid = np.ones(ground, bool)
        if habitat.s is not None and habitat.q is not None:
            from fragweb.landscapes.clustered import clustered_habitat  # Numba is slow to load

            intact = clustered_habitat(ground, habitat.s, habitat.q, seed)
        elif habitat.s is not None:
            intact = scatter(ground, habitat.s, seed)
    count = habitat.cells_destroyed(int(intact.sum()), int(valid.sum()))
    left = destroy(intact, valid, count, seed, from_edges=loss == "edge")
    barriers = random_barriers(valid.shape, habitat.p, seed)
    if isinstance(ground, HabitatMap):
        scale = ground.cell_metres()
        return Landscape(left, intact, valid, barriers, False, ground.open_niches, scale)
    return Landscape(left, intact, valid, barriers, wrapped)
