"""Arrays, maps and landscapes as the cells and rows of a table, and back."""

import hashlib
import io
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.events import Timeline
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.landscape import NO_CELLS, Change, Landscape

# What events read from files, on the landscape's grid, by keys such as road.0.destroy.
Layers = Mapping[str, np.ndarray]


def pack(array: np.ndarray) -> bytes:
    """An array as a table cell: the .npy format, compressed with zlib."""
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
    return zlib.compress(buffer.getbuffer(), level=1)


def unpack(cell: bytes) -> np.ndarray:
    """The array that `pack` made this cell from."""
    return np.load(io.BytesIO(zlib.decompress(cell)), allow_pickle=False)


def map_table(habitat_map: HabitatMap) -> pd.DataFrame:
    """One row: packed `habitat` and `valid`, `transform`, `crs`, and any niches and rules."""
    masks = {"habitat": pack(habitat_map.habitat), "valid": pack(habitat_map.valid)}
    row = {**masks, "transform": habitat_map.transform, "crs": habitat_map.crs}
    if niches := habitat_map.niches:
        row |= {"niche_rules": list(niches), "niches": pack(np.array(list(niches.values())))}
    return pd.DataFrame([row])


def read_map(table: pd.DataFrame) -> HabitatMap:
    """The map that `map_table` stored."""
    row = table.iloc[0]
    niches = dict(zip(row.niche_rules, unpack(row.niches), strict=True)) if "niches" in row else {}
    masks = unpack(row.habitat), unpack(row.valid)
    return HabitatMap(*masks, list(row["transform"]), row.crs, niches)


def landscape_cells(landscape: Landscape) -> dict[str, bytes]:
    """A landscape's `habitat`, `intact` and `barriers`, packed for a row of `landscapes`."""
    return {name: pack(getattr(landscape, name)) for name in ("habitat", "intact", "barriers")}


def timeline_cells(timeline: Timeline) -> dict[str, Any]:
    """The packed cells that a scenario adds to a row of `landscapes`.

    `changes` has a row for each change: its step, and how many cells it destroys, cells it restores
    and niches it replaces.
    """
    changes = timeline.landscape.changes
    sizes = [(c.step, c.destroyed.size, c.restored.size, len(c.niches or ())) for c in changes]
    cells = [part for change in changes for part in (change.destroyed, change.restored)]
    niches = [cells for change in changes for _, cells in sorted((change.niches or {}).items())]
    return {
        "final": pack(timeline.final),
        "changes": pack(np.array(sizes, np.int64).reshape(-1, 4)),
        "changed_cells": pack(np.concatenate([NO_CELLS, *cells]).astype(np.int32)),
        "changed_niches": pack(np.array(niches, bool)),
        "asked": pack(np.array(timeline.asked, np.int64)),
        "changed": pack(np.array(timeline.changed, np.int64)),
    }


def read_changes(row: Any, rules: Iterable[str] = ()) -> tuple[Change, ...]:
    """The changes in a row of `landscapes`; with the map's niche `rules`, their niches too."""
    if not hasattr(row, "changes"):
        return ()
    sizes = unpack(row.changes)
    cells = iter(np.split(unpack(row.changed_cells), sizes[:, 1:3].cumsum()))
    niches = iter(unpack(row.changed_niches))
    return tuple(
        Change(
            step,
            next(cells),
            next(cells),
            {rule: next(niches) for rule in sorted(rules)} if has_niches else None,
        )
        for step, _, _, has_niches in sizes.tolist()
    )


def final_habitat(row: Any) -> np.ndarray:
    """The habitat mask, [row, column], of a row of `landscapes` after its last event."""
    return unpack(getattr(row, "final", row.habitat))


def layer_table(layers: Layers) -> pd.DataFrame:
    """A row for each distinct array: its packed `cells`, and the keys of its `uses`."""
    uses: dict[int, list[str]] = defaultdict(list)
    for key, cells in layers.items():
        uses[id(cells)].append(key)
    rows = [{"uses": keys, "cells": pack(layers[keys[0]])} for keys in uses.values()]
    return pd.DataFrame(rows)


def read_layer_table(table: pd.DataFrame) -> Layers:
    """The layers that `layer_table` stored, by key."""
    arrays = map(unpack, table.cells)
    return {key: cells for uses, cells in zip(table.uses, arrays, strict=True) for key in uses}


def habitat_of(row: Any) -> Habitat:
    """The `Habitat` that a row of `landscapes` was built for."""
    s, q = (None if pd.isna(value) else value for value in (row.s, row.q))
    defaults = Habitat._field_defaults  # of what a row has only with `lost` or with scenarios
    rest: list[Any] = [getattr(row, name, default) for name, default in defaults.items()]
    return Habitat(s, q, row.D, row.p, *rest)


def read_landscape(row: Any, ground: HabitatMap | None, wrapped: bool) -> Landscape:
    """The landscape in a row of `landscapes`. `ground` is its map, or None if generated."""
    habitat, intact, barriers = map(unpack, (row.habitat, row.intact, row.barriers))
    valid = ground.valid if ground else np.ones_like(habitat)
    niches = ground.open_niches if ground else {}
    scale = ground.cell_metres() if ground else None
    changes = read_changes(row, niches)
    return Landscape(habitat, intact, valid, barriers, wrapped, niches, scale, changes)


def map_digest(habitat_map: HabitatMap) -> str:
    """A map's identity: a hash of what was read, whichever files and sidecars that came from."""
    transform = [float(coefficient) for coefficient in habitat_map.transform]
    digest = hashlib.sha256(repr((habitat_map.valid.shape, transform, habitat_map.crs)).encode())
    for cells in (habitat_map.habitat, habitat_map.valid):
        digest.update(np.packbits(cells).tobytes())
    for rule, cells in sorted(habitat_map.niches.items()):
        digest.update(rule.encode() + np.packbits(cells).tobytes())
    return digest.hexdigest()


def layer_digests(layers: Layers) -> dict[str, str]:
    """A short hash of each layer's cells, by its key."""
    return {
        key: hashlib.sha256(repr(cells.shape).encode() + cells.tobytes()).hexdigest()[:16]
        for key, cells in layers.items()
    }
