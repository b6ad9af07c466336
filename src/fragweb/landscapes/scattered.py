"""Habitat with no pattern."""

import numpy as np

from fragweb.seeds import Seed


def scatter(shape: tuple[int, int], s: float, seed: Seed) -> np.ndarray:
    """Exactly round(s × cells) suitable cells, placed at random."""
    cells = shape[0] * shape[1]
    return (seed.generator("habitat").permutation(cells) < round(s * cells)).reshape(shape)
