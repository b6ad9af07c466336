"""Arrays, maps and landscapes as the cells and rows of a table, and back."""

import hashlib
import io
import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.events import Timeline
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.landscape import NO_CELLS, NO_LINES, USUAL, Change, Landscape, Quality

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
    """One row: packed `habitat` and `valid`, `transform`, `crs`; any niches, quality and lines."""
    masks = {"habitat": pack(habitat_map.habitat), "valid": pack(habitat_map.valid)}
    row = {**masks, "transform": habitat_map.transform, "crs": habitat_map.crs}
    if niches := habitat_map.niches:
        row |= {"niche_rules": list(niches), "niches": pack(np.array(list(niches.values())))}
    if qualities := habitat_map.qualities:
        levels, usual = zip(*qualities.values(), strict=True)
        row |= {"quality_rules": list(qualities), "usual_levels": list(usual)}
        row |= {"levels": pack(np.array(levels))}
    if len(habitat_map.lines):
        row |= {"lines": pack(habitat_map.lines)}
    return pd.DataFrame([row])


def read_map(table: pd.DataFrame) -> HabitatMap:
    """The map that `map_table` stored."""
    row = table.iloc[0]
    niches = dict(zip(row.niche_rules, unpack(row.niches), strict=True)) if "niches" in row else {}
    masks = unpack(row.habitat), unpack(row.valid)
    lines = unpack(row.lines) if "lines" in row else NO_LINES
    qualities = {}
    if "levels" in row:
        each = map(Quality, unpack(row.levels), map(int, row.usual_levels))
        qualities = dict(zip(row.quality_rules, each, strict=True))
    return HabitatMap(*masks, list(row["transform"]), row.crs, niches, lines, qualities)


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
    } | _further_cells(changes)


def _further_cells(changes: Sequence[Change]) -> dict[str, Any]:
    """Barriers, qualities and introductions; no columns if the changes have none.

    `further` is JSON: for each such change its number, and its share of the two arrays.
    """
    further = {
        n: c
        for n, c in enumerate(changes)
        if c.lines is not None or c.introduced or c.quality != USUAL
    }
    if not further:
        return {}
    facts = [
        [n, c.quality, c.introduced, c.site.size, None if c.lines is None else len(c.lines)]
        for n, c in further.items()
    ]
    lines = [c.lines for c in further.values() if c.lines is not None]
    return {
        "further": json.dumps(facts),
        "sites": pack(np.concatenate([c.site for c in further.values()]).astype(np.int32)),
        "changed_lines": pack(np.vstack([NO_LINES, *lines])),
    }


def _with_further(changes: list[Change], row: Any) -> list[Change]:
    if not isinstance(getattr(row, "further", None), str):
        return changes
    sites, lines = unpack(row.sites), unpack(row.changed_lines)
    for number, quality, species, cells, segments in json.loads(row.further):
        site, sites = np.split(sites, [cells])
        own, lines = (None, lines) if segments is None else np.split(lines, [segments])
        changes[number] = changes[number]._replace(
            lines=own, quality=quality, introduced=tuple(species), site=site
        )
    return changes


def read_changes(row: Any, rules: Iterable[str] = ()) -> tuple[Change, ...]:
    """The changes in a row of `landscapes`; with the map's niche `rules`, their niches too."""
    if not hasattr(row, "changes"):
        return ()
    sizes = unpack(row.changes)
    cells = iter(np.split(unpack(row.changed_cells), sizes[:, 1:3].cumsum()))
    niches = iter(unpack(row.changed_niches))
    changes = [
        Change(
            step,
            next(cells),
            next(cells),
            {rule: next(niches) for rule in sorted(rules)} if has_niches else None,
        )
        for step, _, _, has_niches in sizes.tolist()
    ]
    return tuple(_with_further(changes, row))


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
    changes = read_changes(row, ground.niches if ground else ())
    of_map = ground.passed_on() if ground else {}
    return Landscape(habitat, intact, valid, barriers, wrapped, changes=changes, **of_map)


def map_digest(habitat_map: HabitatMap) -> str:
    """A map's identity: a hash of what was read, whichever files and sidecars that came from."""
    transform = [float(coefficient) for coefficient in habitat_map.transform]
    digest = hashlib.sha256(repr((habitat_map.valid.shape, transform, habitat_map.crs)).encode())
    for cells in (habitat_map.habitat, habitat_map.valid):
        digest.update(np.packbits(cells).tobytes())
    for rule, cells in sorted(habitat_map.niches.items()):
        digest.update(rule.encode() + np.packbits(cells).tobytes())
    for rule, (levels, usual) in sorted(habitat_map.qualities.items()):
        digest.update(f"{rule} {usual}".encode() + levels.tobytes())
    digest.update(habitat_map.lines.tobytes())
    return digest.hexdigest()


def layer_digests(layers: Layers) -> dict[str, str]:
    """A short hash of each layer's cells, by its key."""
    return {
        key: hashlib.sha256(repr(cells.shape).encode() + cells.tobytes()).hexdigest()[:16]
        for key, cells in layers.items()
    }
