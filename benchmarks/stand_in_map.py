"""A generated map in place of the NLCD 2016 forest around Frederick, Maryland.

It has that map's size and share of habitat, and about its number of clusters (2,220), its
connectivity (q = 0.88) and its largest cluster (an eighth of the habitat).
"""

from pathlib import Path

import numpy as np
import rasterio
from scipy import fft, ndimage

HABITAT_CLASS = 1
_SHAPE = 694, 725
_HABITAT_SHARE = 0.264
_CELL_METRES = 30
_SPECTRAL_SLOPE = 0.9  # of the amplitude; it sets the sizes of the large clusters
_BLUR_CELLS = 0.9  # it sets the number of small ones


def stand_in_habitat() -> np.ndarray:
    """The highest cells of a fractal surface."""
    noise = np.random.default_rng(1).normal(size=_SHAPE)
    frequency = np.hypot(fft.fftfreq(_SHAPE[0])[:, None], fft.rfftfreq(_SHAPE[1]))
    frequency[0, 0] = np.inf
    rough = fft.irfft2(fft.rfft2(noise) / frequency**_SPECTRAL_SLOPE, _SHAPE)
    surface = ndimage.gaussian_filter(rough, _BLUR_CELLS)
    return surface > np.quantile(surface, 1 - _HABITAT_SHARE)


def write_map(path: Path, habitat: np.ndarray) -> None:
    rows, columns = habitat.shape
    transform = rasterio.Affine.scale(_CELL_METRES, -_CELL_METRES)
    place = {"crs": "EPSG:32618", "transform": transform}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="uint8", **place) as file:
        file.write(habitat * np.uint8(HABITAT_CLASS), 1)
