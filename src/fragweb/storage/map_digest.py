"""A map's identity is what was read from it, whichever files and sidecars that came from."""

import hashlib
from collections.abc import Mapping

import numpy as np

from fragweb.landscapes.habitat_map import HabitatMap


def map_digest(habitat_map: HabitatMap) -> str:
    transform = [float(coefficient) for coefficient in habitat_map.transform]
    digest = hashlib.sha256(repr((habitat_map.valid.shape, transform, habitat_map.crs)).encode())
    for cells in (habitat_map.habitat, habitat_map.valid):
        digest.update(np.packbits(cells).tobytes())
    for rule, cells in sorted(habitat_map.niches.items()):
        digest.update(rule.encode() + np.packbits(cells).tobytes())
    return digest.hexdigest()


def layers_digest(layers: Mapping[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for key, cells in layers.items():
        digest.update(repr((key, cells.shape)).encode())
        digest.update(np.ascontiguousarray(cells).data)
    return digest.hexdigest()
