"""Habitat loss and barriers. With one seed, a larger loss contains every smaller one."""

import numpy as np
import scipy

from fragweb.seeds import Seed


def destroy(
    habitat: np.ndarray, valid: np.ndarray, count: int, seed: Seed, from_edges: bool = False
) -> np.ndarray:
    """Remove `count` habitat cells, or all that there are: at random, or border first.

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
    """A barrier on each link with probability `p`."""
    if p == 0:
        return np.zeros((2, *shape), bool)
    return seed.generator("barriers").random((2, *shape)) < p
