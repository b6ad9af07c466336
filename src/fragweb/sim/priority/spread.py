"""Where propagules land, on average: the lattice's dispersal as a linear map, with closed edges.

Every kernel is symmetric, so the same map carries a derivative back from targets to sources.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import fft

from fragweb.sim.models.web.reach import Reach, landing_shares

Spread = Callable[[np.ndarray, np.ndarray], object]  # from what cells send, fills in what lands

_FFT_NOISE = 1e-12  # below it, rounding would colonise land that nothing reaches


def _to_neighbours(sent: np.ndarray, landed: np.ndarray, corners: bool) -> None:
    landed[:, 0] = 0
    landed[:, 1:] = sent[:, :-1]
    landed[:, :-1] += sent[:, 1:]
    in_the_row = landed + sent if corners else sent
    landed[1:] += in_the_row[:-1]
    landed[:-1] += in_the_row[1:]
    landed *= 1 / 8 if corners else 1 / 4


@lru_cache(maxsize=8)
def _over_a_distance(reach: Reach, shape: tuple[int, ...]) -> Spread:
    """A convolution by FFT, padded so that nothing comes in again at the other side."""
    quadrant = landing_shares(reach, shape)
    sides = zip(shape, quadrant.shape, strict=True)
    padded = [fft.next_fast_len(side + extent - 1, real=True) for side, extent in sides]
    rows, columns = (range(1 - extent, extent) for extent in quadrant.shape)
    kernel = np.zeros(padded)
    kernel[np.ix_(rows, columns)] = quadrant[np.ix_(np.abs(rows), np.abs(columns))]
    spectrum = fft.rfft2(kernel).real.copy()

    def spread(sent: np.ndarray, landed: np.ndarray) -> None:
        # Along rows first and last, so that the rows of padding are never transformed.
        waves = fft.fft(fft.rfft(sent, padded[1]), padded[0], axis=0, overwrite_x=True)
        waves *= spectrum
        waves = fft.ifft(waves, axis=0, overwrite_x=True)[: shape[0]]
        landed[:] = fft.irfft(waves, padded[1])[:, : shape[1]]
        landed *= abs(landed) > _FFT_NOISE * max(sent.max(), -sent.min())

    return spread


def spread_of(dispersal: Reach | str, shape: tuple[int, ...], valid_cells: int) -> Spread:
    """The map for a reach, or for `rook`, `queen` or `global`, on arrays of that shape."""
    if isinstance(dispersal, Reach):
        return _over_a_distance(dispersal, shape)
    if dispersal == "global":
        return lambda sent, landed: landed.fill(sent.sum() / valid_cells)
    return partial(_to_neighbours, corners=dispersal == "queen")
