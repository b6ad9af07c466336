"""The files and classes that events name, read onto the landscape's grid."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rasterio import Affine
from rasterio.crs import CRS

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.grid import Grid
from fragweb.landscapes.gis.inputs import Inputs, open_inputs
from fragweb.landscapes.gis.locate import locate
from fragweb.landscapes.gis.study_area import as_bounds
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.niches import read_with_niches
from fragweb.landscapes.raster import Reading, read_raster
from fragweb.landscapes.scale import projection_name
from fragweb.landscapes.spec import HabitatRule, LandscapeSpec
from fragweb.landscapes.typed import metres
from fragweb.scenarios.overlay import is_same_grid, mask_cells, ranked_cells, vector_cells
from fragweb.scenarios.spec import Event, Scenarios, each_event


class LayerReading(NamedTuple):
    layers: dict[str, np.ndarray]  # see `timeline.Layers`
    warnings: list[str]
    files: list[Path]


def _grid_of(ground: HabitatMap) -> Grid:
    return Grid(Affine(*ground.transform), ground.crs, ground.valid.shape)


def _described(grid: Grid) -> str:
    rows, columns = grid.shape
    projection = projection_name(grid.crs) or "no projection"
    return f"{rows:,} × {columns:,} cells at {as_bounds(grid.extent)} ({projection})"


class _Reader:
    def __init__(
        self,
        spec: LandscapeSpec,
        niches: Sequence[HabitatRule],
        ground: HabitatMap,
        inputs: Inputs,
    ) -> None:
        self.spec = spec
        self.niches = niches
        self.ground = ground
        self.grid = _grid_of(ground)
        self.inputs = inputs

    def read(self, key: str, event: Event) -> np.ndarray:
        if key == "classes":
            return self._noted(read_raster(self.spec.model_copy(update={"habitat": event.classes})))
        path = event.paths()[key]
        if key == "map":
            return self._other_map(path, event.layer)
        return self._order(path, event.layer) if key == "order" else self._place(path, event)

    def _noted(self, reading: Reading) -> np.ndarray:
        self.inputs.record(*reading.files)
        for warning in reading.warnings:
            self.inputs.warn(warning)
        return reading.map.habitat

    def _place(self, path: str, event: Event) -> np.ndarray:
        source = locate(path, event.layer, self.inputs, takes_lines=True)
        if source.is_vector and self.spec.kind != "raster":
            raise FragwebError(
                f"{path} holds shapes, and a generated landscape has no coordinates; give a raster "
                "mask of its size"
            )
        if source.is_vector:
            buffer = metres(event.buffer) if event.buffer else 0
            cells = vector_cells(source, buffer, self.grid, self.inputs)
        else:
            cells = mask_cells(source, self.grid, self.inputs)  # first: it may be no raster either
            if event.buffer:
                raise FragwebError(f"{path} is a raster; buffer applies only to a vector file")
        if not (cells & self.ground.valid).any():
            advice = "; a narrow shape needs a buffer" if source.is_vector else ""
            raise FragwebError(f"{path} misses the map: it marks none of its valid cells{advice}")
        return cells & self.ground.valid

    def _order(self, path: str, layer: str | None) -> np.ndarray:
        source = locate(path, layer, self.inputs) if os.path.lexists(path) else None
        if source is None or source.is_vector:
            found = "holds shapes" if source else "is no file"
            raise FragwebError(f"{path} {found}; an order is random, edge or a raster")
        ranks = ranked_cells(source, self.grid, self.inputs)
        unranked = (ranks < 0)[self.ground.valid]
        if unranked.all():
            raise FragwebError(f"{path} misses the map: it has a value in none of its valid cells")
        if unranked.any():
            self.inputs.warn(f"{path} has no value in {unranked.sum():,} cells, which go last")
        return np.where(ranks < 0, ranks.max() + 1, ranks)

    def _by_the_same_rule(self, path: str, layer: str | None) -> Reading:
        """In the landscape's layer and band, unless the file holds only one map."""
        spec = self.spec.model_copy(update={"path": path, "array": None})
        if self.spec.array is not None and not spec.habitat:  # an array of true and false
            spec = spec.model_copy(update={"habitat": [1.0]})
        alike = spec.model_copy(update={"layer": layer or spec.layer})
        alone = spec.model_copy(update={"layer": layer, "band": None})
        try:
            return read_with_niches(alike, self.niches)
        except FragwebError:
            if alone != alike:
                with suppress(FragwebError):
                    return read_with_niches(alone, self.niches)
            raise

    def _other_map(self, path: str, layer: str | None) -> np.ndarray:
        reading = self._by_the_same_rule(path, layer)
        other = _grid_of(reading.map)
        if self.spec.array is not None:
            fits = other.shape == self.grid.shape
        else:
            both_placed = other.crs and self.grid.crs
            fits = is_same_grid(other, self.grid) and (
                not both_placed or CRS.from_wkt(other.crs) == CRS.from_wkt(self.grid.crs)
            )
        if not fits:
            raise FragwebError(
                f"{path} is not on the map's grid: it has {_described(other)}, and the map "
                f"{_described(self.grid)}. Resample it to that grid in a GIS"
            )
        if unknown := np.count_nonzero(self.ground.valid & ~reading.map.valid):
            self.inputs.warn(f"{path} has no data in {unknown:,} cells, which stay as they are")
        niches = [cells for _, cells in sorted(reading.map.niches.items())]
        return np.array([reading.map.valid, self._noted(reading), *niches])


def read_layers(
    scenarios: Scenarios,
    spec: LandscapeSpec,
    niches: Sequence[HabitatRule],
    shape: Sequence[int],
    where: str = "scenarios",
    ground: HabitatMap | None = None,
) -> LayerReading:
    """Events that name the same thing share one array. `ground` saves reading the map again."""
    if spec.kind != "raster":
        ground = HabitatMap.unplaced(np.ones(shape, bool))
    ground = ground or read_raster(spec).map
    layers = {}
    known: dict[str, np.ndarray] = {}
    with open_inputs() as inputs:
        reader = _Reader(spec, niches, ground, inputs)
        for name, event in each_event(scenarios):
            for key, request in event.requests().items():
                if request not in known:
                    try:
                        known[request] = reader.read(key, event)
                    except FragwebError as error:
                        raise FragwebError(f"{where}.{name}.{key}: {error}") from None
                layers[f"{name}.{key}"] = known[request]
        return LayerReading(layers, inputs.warnings, inputs.files)
