"""Building a landscape: its habitat, the loss of habitat, and barriers.

With one seed, a larger loss contains every smaller one.
"""

import numpy as np
import scipy

from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.seeds import Seed


def scatter(shape: tuple[int, int], s: float, seed: Seed) -> np.ndarray:
    """Exactly round(s × cells) suitable cells, placed at random."""
    cells = shape[0] * shape[1]
    return (seed.generator("habitat").permutation(cells) < round(s * cells)).reshape(shape)


def destroy(
    habitat: np.ndarray, valid: np.ndarray, count: int, seed: Seed, from_edges: bool = False
) -> np.ndarray:
    """The habitat less `count` cells, or all that there are: at random, or border first.

    A border lies between habitat and valid non-habitat. The rim of the map and of its nodata
    is not one, since the habitat may go on beyond it.
    """
    if count == 0:
        return habitat
    order = seed.generator("loss").permutation(np.flatnonzero(habitat))
    if from_edges and (valid & ~habitat).any():
        depth = scipy.ndimage.distance_transform_cdt(habitat | ~valid, metric="taxicab")
        order = order[np.argsort(depth.ravel()[order], kind="stable")]
    remaining = habitat.copy()
    remaining.flat[order[:count]] = False
    return remaining


def random_barriers(shape: tuple[int, ...], p: float, seed: Seed) -> np.ndarray:
    """Flags `[east or south, row, column]`: a barrier on each link with probability `p`."""
    if p == 0:
        return np.zeros((2, *shape), bool)
    return seed.generator("barriers").random((2, *shape)) < p


def build_landscape(
    ground: tuple[int, int] | HabitatMap,
    habitat: Habitat,
    loss: str,
    seed: Seed,
    wrapped: bool = True,
) -> Landscape:
    """The landscape of one replicate, after its loss and with its barriers.

    `ground` is a shape, or a map, which has closed edges whatever `wrapped` says.
    """
    if isinstance(ground, HabitatMap):
        intact, valid = ground.habitat, ground.valid
    else:
        intact = valid = np.ones(ground, bool)
        if habitat.s is not None and habitat.q is not None:
            from fragweb.sim.landscapes.clustered import clustered_habitat  # Numba is slow to load

            intact = clustered_habitat(ground, habitat.s, habitat.q, seed)
        elif habitat.s is not None:
            intact = scatter(ground, habitat.s, seed)
    count = habitat.cells_destroyed(int(intact.sum()), int(valid.sum()))
    left = destroy(intact, valid, count, seed, from_edges=loss == "edge")
    barriers = random_barriers(valid.shape, habitat.p, seed)
    if isinstance(ground, HabitatMap):
        return Landscape(left, intact, valid, barriers, wrapped=False, **ground.passed_on())
    return Landscape(left, intact, valid, barriers, wrapped)
