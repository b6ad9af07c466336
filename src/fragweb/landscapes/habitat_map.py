"""A raster, classified."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class HabitatMap:
    habitat: np.ndarray
    valid: np.ndarray
    transform: list[float]  # the six affine coefficients, after any coarsening
    crs: str  # as WKT; empty if the file has none
