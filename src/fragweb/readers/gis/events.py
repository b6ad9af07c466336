"""The places, orders, classes, barriers and later maps that events name, on the grid."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fragweb.errors import FragwebError, blaming
from fragweb.keys.events import Event, Scenarios, each_event
from fragweb.keys.landscape import LandscapeSpec
from fragweb.readers.gis.barriers import (
    barrier_shapes,
    warn_of_narrow_gaps,
    with_barriers,
    without_barriers,
)
from fragweb.readers.gis.grid import Grid, offset_in
from fragweb.readers.gis.ground import read_ground
from fragweb.readers.gis.habitat import MapReading, read_raster
from fragweb.readers.gis.inputs import Inputs, Source, as_bounds, open_inputs
from fragweb.readers.gis.locate import locate
from fragweb.readers.gis.overlay import mask_on, values_on
from fragweb.readers.gis.resample import carry_change
from fragweb.readers.gis.shapes import Shapes, shapes_on
from fragweb.sim.landscapes import HabitatRule, rule_text
from fragweb.sim.landscapes.habitat_map import HabitatMap, projection_name
from fragweb.spelling import metres

_NOTICEABLE_DIFFERENCE = 0.1  # between an area and that of the cells that stand for it


class LayerReading(NamedTuple):
    layers: dict[str, np.ndarray]  # by keys such as road.0.destroy; see `Intervention`
    warnings: list[str]
    files: list[Path]
    shapes: dict[str, Shapes]  # of the vector places, by the same keys


def _described(grid: Grid) -> str:
    rows, columns = grid.shape
    projection = projection_name(grid.crs) or "no projection"
    return f"{rows:,} × {columns:,} cells at {as_bounds(grid.extent)} ({projection})"


def _differ(cells: float, area: float) -> bool:
    return cells != round(area) and abs(cells - area) > _NOTICEABLE_DIFFERENCE * abs(area)


def _fitted(cells: np.ndarray, shape: tuple[int, int], blank: float) -> np.ndarray:
    """The cells, cut or padded to `shape` on their south and east."""
    cells = cells[: shape[0], : shape[1]]
    lacking = [(0, side - own) for side, own in zip(shape, cells.shape, strict=True)]
    return np.pad(cells, lacking, constant_values=blank)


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
        self.grid = Grid.of(ground)
        self.inputs = inputs
        self._as_area = ground.area_text
        self.known: dict[str, np.ndarray] = {}  # by request
        self.shapes: dict[str, Shapes] = {}

    def layer(self, key: str, event: Event) -> np.ndarray:
        request = event.requests()[key]
        if request not in self.known:
            self.known[request] = self._read(key, event)
        return self.known[request]

    def _read(self, key: str, event: Event) -> np.ndarray:
        if key == "classes":
            reading = read_raster(self.spec.model_copy(update={"habitat": event.classes}))
            self._note(reading)
            return reading.map.habitat
        path = event.paths()[key]
        if key == "map":
            return self._later_map(path, event)
        if key == "order":
            return self._order(path, event.for_file(key))
        return self._place(path, event.for_file(key), event.requests()[key])

    def barriers_after(self, lines: np.ndarray, event: Event) -> np.ndarray:
        """The lines that there are once the event has added its own, or opened some."""
        path = event.paths()[event.action]
        if event.band:
            raise FragwebError("band applies only to a raster, and a barrier is a vector file")
        buffer = metres(event.buffer) if event.buffer else 0
        shapes = barrier_shapes(path, self.grid, self.inputs, event.layer, event.where, buffer)
        if event.barrier:
            after = with_barriers(lines, shapes, path)
        else:
            after = without_barriers(lines, shapes, bool(buffer), path)
        warn_of_narrow_gaps(after, lines, self.grid, path, self.inputs)
        return after

    def _note(self, reading: MapReading) -> None:
        self.inputs.record(*reading.files)
        for warning in reading.warnings:
            self.inputs.warn(warning)

    def _place(self, path: str, event: Event, request: str) -> np.ndarray:
        source = locate(path, event.layer, self.inputs, takes_lines=True)
        if source.is_vector:
            place = self._vector_place(source, event, request)
        else:
            place = mask_on(
                self.grid, source, self.inputs, event.band
            )  # it may be no raster either
            for key in ("buffer", "where", "cover"):
                if getattr(event, key):
                    raise FragwebError(f"{path} is a raster; {key} applies only to a vector file")
        place = place * self.ground.valid
        if not place.any():
            is_narrow = source.is_vector and not event.cover
            advice = "; a narrow shape needs a buffer" if is_narrow else ""
            advice += ", or cover: area" if is_narrow and not event.within else ""
            raise FragwebError(f"{path} misses the map: it marks none of its valid cells{advice}")
        return place

    def _vector_place(self, source: Source, event: Event, request: str) -> np.ndarray:
        if self.spec.kind != "raster":
            raise FragwebError(
                f"{source.name} holds shapes, and a generated landscape has no coordinates; give a "
                "raster mask of its size"
            )
        if event.band:
            raise FragwebError(f"{source.name} holds shapes; band applies only to a raster")
        buffer = metres(event.buffer) if event.buffer else 0
        shapes = shapes_on(self.grid, source, self.inputs, event.where, buffer)
        self.shapes[request] = shapes
        if event.cover and len(shapes.thin) and not buffer:
            raise FragwebError(
                f"{source.name} has lines or points, which cover no area; give them a buffer, such "
                "as half a road's width"
            )
        return shapes.cover() if event.cover else shapes.cells()

    def compare_areas(self, event: Event, shapes: Shapes) -> None:
        """Warn if a place's cells misstate its area, on the land that it could change at first."""
        if event.cover or (len(shapes.thin) and not event.buffer):
            return
        land, kind = self.ground.habitat, "habitat"
        if event.action == "restore":
            land, kind = self.ground.valid & ~land, "land that may be restored"
            land = land & self.layer("classes", event) if event.classes else land
        cells = int(self.layer(event.action, event)[land].sum())
        if _differ(cells, area := shapes.cover()[land].sum(dtype=float)):
            self.inputs.warn(
                f"{event.in_words()}: the place covers {self._as_area(area)} of {kind}, but marks "
                f"{self._as_area(cells)} in whole cells. To change its true area, give cover: area"
            )

    def _order(self, path: str, event: Event) -> np.ndarray:
        """Each cell's rank: 0 for the highest value, 1 for the next, and last for no value."""
        source = locate(path, event.layer, self.inputs) if os.path.lexists(path) else None
        if source is None or source.is_vector:
            found = "holds shapes" if source else "is no file"
            raise FragwebError(f"{path} {found}; an order is random, edge, best or a raster")
        values = values_on(self.grid, source, self.inputs, event.band)
        unranked = np.isnan(values)[self.ground.valid]
        if unranked.all():
            raise FragwebError(f"{path} misses the map: it has a value in none of its valid cells")
        if unranked.any():
            self.inputs.warn(f"{path} has no value in {unranked.sum():,} cells, which go last")
        return np.unique(-values, return_inverse=True)[1].reshape(values.shape).astype(np.int32)

    def _by_the_same_rule(
        self, spec: LandscapeSpec, path: str, event: Event, like: Grid | None
    ) -> MapReading:
        """Another map, read in the landscape's layer and band unless the file holds only one."""
        # An array of true and false needs no rule.
        rule = spec.habitat or (None if spec.array is None else [1.0])
        own = {"path": path, "array": None, "habitat": rule}
        alone = spec.model_copy(update=own | {"layer": event.layer, "band": event.band})
        inherited = {"layer": event.layer or spec.layer, "band": event.band or spec.band}
        alike = spec.model_copy(update=own | inherited)
        try:
            return read_raster(alike, like)
        except FragwebError:
            if alone != alike:
                with suppress(FragwebError):
                    return read_raster(alone, like)
            raise

    def _check_grid(self, other: Grid, path: str) -> None:
        if self.spec.array is not None or self.grid.counts_cells:
            fits = other.shape == self.grid.shape
        else:
            # Resampling drops a last row or column that is mostly nodata.
            is_as_large = np.allclose(other.shape, self.grid.shape, 0, 1)
            fits = is_as_large and offset_in(other, self.grid) == (0, 0)
        if not fits:
            raise FragwebError(
                f"{path} is not on the map's grid: it has {_described(other)}, and the map "
                f"{_described(self.grid)}. Resample a raster to that grid in a GIS; for polygons, "
                "give the landscape a within"
            )

    def _later_cells(
        self, rule: HabitatRule | None, path: str, event: Event
    ) -> tuple[MapReading, np.ndarray]:
        """A later map by one rule, and its habitat on the landscape's cells."""
        spec = self.spec.model_copy(update={"habitat": rule})
        first = read_raster(spec)
        later = self._by_the_same_rule(spec, path, event, first.file_grid)
        self._check_grid(Grid.of(later.map), path)
        shape = self.grid.shape
        if first.richness is None or later.richness is None:
            return later, _fitted(later.map.habitat, shape, False)
        before, after = (_fitted(each, shape, np.nan) for each in (first.richness, later.richness))
        habitat = carry_change(first.map.habitat, before, after)
        cells = int(habitat.sum()) - int(first.map.habitat.sum())
        area = np.nansum(after - before, dtype=float)
        if abs(cells - area) > 1 and _differ(cells, area):
            self.inputs.warn(
                f"{path} changes the habitat by {self._as_area(area)}, but by "
                f"{self._as_area(cells)} at this cell_size; smaller cells follow it better"
            )
        return later, habitat

    def _later_map(self, path: str, event: Event) -> np.ndarray:
        reading, habitat = self._later_cells(self.spec.habitat, path, event)
        self._note(reading)
        has_data = _fitted(reading.map.valid, self.grid.shape, False)
        if unknown := np.count_nonzero(self.ground.valid & ~has_data):
            self.inputs.warn(f"{path} has no data in {unknown:,} cells, which stay as they are")
        niches = []
        for rule in sorted(self.niches, key=rule_text):
            with blaming(f"a species' habitat ({rule_text(rule)})"):
                niches.append(self._later_cells(rule, path, event)[1] & habitat & has_data)
        return np.array([has_data, habitat & has_data, *niches])


def read_layers(
    scenarios: Scenarios,
    spec: LandscapeSpec,
    niches: Sequence[HabitatRule],
    shape: Sequence[int],
    where: str = "scenarios",
    ground: HabitatMap | None = None,
) -> LayerReading:
    """An array on the landscape's grid for all that the events name, with warnings and files.

    Events that name the same thing share one array. `ground` saves reading the map again.
    """
    if spec.kind != "raster":
        ground = HabitatMap.unplaced(np.ones(shape, bool))
    ground = ground or read_ground(spec, (), ()).map
    layers, shapes = {}, {}
    with open_inputs() as inputs:
        reader = _Reader(spec, niches, ground, inputs)
        for name, event in each_event(scenarios):
            for key, request in () if event.changes_barriers else event.requests().items():
                with blaming(f"{where}.{name}.{key}"):
                    layers[f"{name}.{key}"] = reader.layer(key, event)
                if drawn := reader.shapes.get(request):
                    shapes[f"{name}.{key}"] = drawn
            if drawn := shapes.get(f"{name}.{event.action}"):
                reader.compare_areas(event, drawn)
        for name, events in scenarios.items():
            lines = ground.lines
            for number, event in sorted(enumerate(events), key=lambda pair: pair[1].step):
                if event.changes_barriers:
                    key = f"{name}.{number}.{event.action}"
                    with blaming(f"{where}.{key}"):
                        layers[key] = lines = reader.barriers_after(lines, event)
    return LayerReading(layers, inputs.warnings, inputs.files, shapes)
