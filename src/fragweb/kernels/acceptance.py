"""The lanes that accept an event, looked up from one uniform word; see `lanes`.

A word first picks one of a few equally likely cases, and its remainder is then held against each
lane's probability in that case. So the thresholds cut the words into bands, each with its
accepting lanes. A word's top bits, its bucket, nearly always settle the band.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fragweb.kernels.jit import inline
from fragweb.kernels.lane_cells import Cell, as_cells, read, to_lanes
from fragweb.kernels.random import thresholds
from fragweb.kernels.simd import rarely

_WORDS = 2**64
_EVENTS = 2
_BUCKETS_PER_BAND = 64  # at least, if the most buckets allow
_FEWEST_BITS, _MOST_BITS = 11, 14


class Acceptance(NamedTuple):
    """Of two events, whose bands follow each other. One set of arrays needs fewer registers."""

    bucket_shift: uint64
    first_band: np.ndarray  # [bucket, event], flat; inverted if the bucket has further bands
    band_ends: np.ndarray  # the last word of each
    lanes: np.ndarray  # a cell for each band


def _bands(probabilities: object) -> tuple[np.ndarray, np.ndarray]:
    """Their last words and accepting lanes, from probabilities `[lane, case, plane]`."""
    by_case = thresholds(probabilities).swapaxes(0, 1)
    cases = len(by_case)
    band_ends, accepts = [], []
    for case, limits in enumerate(by_case):
        # A word times the number of cases is case × 2**64 + remainder.
        last_accepted = ((case * _WORDS + limits.astype(object)) // cases).astype(uint64)
        last_of_case = uint64(((case + 1) * _WORDS - 1) // cases)
        possible = limits > 0
        ends = np.union1d(last_accepted[possible], last_of_case)
        band_ends.append(ends)
        accepts.append(possible[:, None] & (ends[:, None] <= last_accepted[:, None]))
    return np.concatenate(band_ends), as_cells(to_lanes(np.concatenate(accepts, axis=1)))


def new_acceptance(first_event: object, second_event: object) -> Acceptance:
    """Each event is probabilities `[lane, case, plane]`."""
    band_ends, lanes = zip(_bands(first_event), _bands(second_event), strict=True)
    wanted = _BUCKETS_PER_BAND * max(map(len, band_ends))
    bits = min(max(wanted.bit_length(), _FEWEST_BITS), _MOST_BITS)
    shift = uint64(64 - bits)
    bucket_starts = np.arange(2**bits, dtype=uint64) << shift
    bucket_ends = bucket_starts + (bucket_starts[1] - uint64(1))
    first_band = np.empty((2**bits, _EVENTS), np.int16)
    for event, earlier_bands in enumerate((0, len(band_ends[0]))):
        first = earlier_bands + np.searchsorted(band_ends[event], bucket_starts)
        last = earlier_bands + np.searchsorted(band_ends[event], bucket_ends)
        first_band[:, event] = np.where(first == last, first, ~first)
    return Acceptance(shift, first_band.ravel(), np.concatenate(band_ends), np.concatenate(lanes))


@inline
def accepting(acceptance: Acceptance, event: int, word: uint64) -> Cell:
    bucket = word >> acceptance.bucket_shift
    band = np.int64(acceptance.first_band[bucket * uint64(_EVENTS) + uint64(event)])
    if rarely(band < 0):
        band = ~band
        while word > acceptance.band_ends[uint64(band)]:
            band += 1
    return read(acceptance.lanes, band)
