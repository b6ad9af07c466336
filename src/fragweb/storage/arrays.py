"""Arrays inside the cells of a table."""

import io
import zlib

import numpy as np


def pack(array: np.ndarray) -> bytes:
    """An array as a table cell: the .npy format, compressed with zlib."""
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
    return zlib.compress(buffer.getbuffer(), level=1)


def unpack(cell: bytes) -> np.ndarray:
    return np.load(io.BytesIO(zlib.decompress(cell)), allow_pickle=False)
