"""An experiment with every default filled in, every point listed and every value checked.

Nothing here reads a file, so that a job which restores its design depends on no reader.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pydantic import TypeAdapter

from fragweb.errors import FragwebError
from fragweb.experiment.land import (
    UNSET,
    as_recorded,
    check_land,
    land_warnings,
    needs_guides,
    quality_rules,
    suits_all_from,
)
from fragweb.experiment.map_needs import MapNeeds
from fragweb.experiment.points import (
    Point,
    SpeciesValues,
    WebReader,
    as_checked,
    checked_web,
    list_points,
    named_values,
    pattern_keys,
    spelt_alike,
)
from fragweb.experiment.priority import check_priority
from fragweb.experiment.scenarios import (
    burn_in_warnings,
    check_event_scale,
    check_events,
    check_events_without_map,
    crossed,
)
from fragweb.experiment.unknowns import (
    DEFAULT_DRAWS,
    Unknowns,
    check_draws,
    check_observed,
    find_unknowns,
    lead_in_warnings,
    with_values,
    without_fits,
)
from fragweb.experiment.volume import MAX_POINTS, Kept, Volumes, check_limits
from fragweb.keys.events import Scenarios, spelt_out
from fragweb.keys.experiment import Experiment, Range, Scale
from fragweb.keys.landscape import MAX_CELLS, LandscapeSpec, Pattern
from fragweb.keys.unknowns import FIT
from fragweb.keys.web import WebReading, WebSpec
from fragweb.messages import join, shown, validate
from fragweb.sim.landscapes import HabitatRule, QualityRule
from fragweb.sim.models import ROUNDING, Model, all_models
from fragweb.sim.models.community import CommunityParams, Web

_BEYOND_RUNS = ("observed", "step_length")
_ODE_TIME = 500


@dataclass(frozen=True)
class Design:
    """A checked experiment: its model, landscape, run length and points."""

    model: Model
    experiment: Experiment
    landscape: LandscapeSpec
    shape: tuple[int, int]  # of a generated landscape
    steps: int
    burn_in: int
    replicates: int
    points: list[Point]
    web: WebReading | None
    unknowns: Unknowns  # the points hold stand-ins for these; see `with_rates`
    corners: list[Point]  # the first point at the extremes of the draws

    def with_rates(self, values: dict[str, Any]) -> "Design":
        """The design of one replicate, with these values in `params` for the unknown ones."""
        experiment = with_values(self.experiment, self.unknowns.stand_ins(self.model) | values)
        return replace(self, points=_points(experiment, self.landscape, self.web, self.steps, ""))

    @property
    def beyond_runs(self) -> dict[str, Any]:
        """The keys that outputs need and `resolved` lacks, since they change no run."""
        written = self.experiment.as_written()
        return {key: written[key] for key in _BEYOND_RUNS if key in written}

    @property
    def has_draws(self) -> bool:
        """Whether replicates differ in their rates, or are judged against observations."""
        return bool(self.unknowns or self.experiment.observed)

    @property
    def is_deterministic(self) -> bool:
        """Whether there is one exact result, and no replicates to average."""
        return not (self.model.lattice or self.unknowns)

    @property
    def swept(self) -> list[str]:
        """The names of the swept parameters, and `scenario` if there are scenarios."""
        return list(self.points[0].swept)

    @property
    def varied(self) -> list[str]:
        """The swept parameters that take more than one value."""
        return [name for name in self.swept if len({p.swept[name] for p in self.points}) > 1]

    @property
    def on_map(self) -> bool:
        """Whether the landscape is read from a map, and not generated."""
        return self.landscape.kind == "raster"

    @property
    def loss_name(self) -> str:
        """Which of `D` and `lost` this experiment speaks in."""
        return "lost" if "lost" in (*self.experiment.params, *self.swept) else "D"

    @property
    def food_web(self) -> Web:
        """The experiment's web. Ask only if `web` is set."""
        assert self.web
        return self.web.web

    @property
    def scenarios(self) -> Scenarios:
        """Each scenario's events by name, the baseline first; empty if there are none."""
        return self.experiment.scenarios

    @property
    def warnings(self) -> list[str]:
        """The warnings about the web, units and the burn-in, which need no map to be read."""
        of_web = self.web.warnings if self.web else ()
        of_units = self._map_needs.unit_warnings() if self.on_map else ()
        of_lead_in = lead_in_warnings(self.experiment, self.steps, bool(self.model.lattice))
        of_events = burn_in_warnings(self.scenarios, self.burn_in)
        points = [*self.points, *self.corners]
        of_land = land_warnings(self.landscape, self.scenarios, points, self.burn_in)
        return [*of_web, *of_units, *of_lead_in, *of_events, *of_land]

    @cached_property
    def is_guided(self) -> bool:
        """`needs_guides`, at any point or draw."""
        return needs_guides(self.scenarios, [*self.points, *self.corners])

    def suits_all_from(self, scenario: str) -> int:
        """The step from which the land that a scenario restores suits every species; or 0."""
        return suits_all_from(self.scenarios[scenario], [*self.points, *self.corners])

    @cached_property
    def _map_needs(self) -> MapNeeds:
        """The habitat rules and lengths among the parameters."""
        return MapNeeds.of([point.params for point in (*self.points, *self.corners)])

    @property
    def niches(self) -> list[HabitatRule]:
        """The rules for the narrower habitats of single species."""
        return [rule for _, (_, rule) in sorted(self._map_needs.rules.items())]

    @cached_property
    def qualities(self) -> list[QualityRule]:
        """The species' qualities that are read from the map, or from rasters."""
        return quality_rules(self.points, self.corners) if self.on_map else []

    def check_scale(
        self, cell_metres: Sequence[float] | None, distance_error: float, where: str = ""
    ) -> None:
        """Raise if a length or an area does not suit a map's cell, [width, height] in metres."""
        if distance_error:
            off = (
                f"distances on this map are up to {distance_error:.0%} off; read a part with within"
            )
            self._map_needs.check_scale(None, off, where)
        remedy = "the map has no scale in metres; give landscape.cell_size, such as 90 m"
        self._map_needs.check_scale(cell_metres, remedy, where)
        check_event_scale(self.scenarios, cell_metres, remedy, where)

    def kept(self, cells: int) -> Kept:
        """What each run keeps besides its means, on a lattice of `cells` cells."""
        later_maps = [sum(bool(event.map) for event in each) for each in self.scenarios.values()]
        return Kept(
            self.steps,
            self.experiment.series,
            snapshots=len(set(self.experiment.snapshots)),
            cells=cells if self.model.lattice else 0,
            points=len(self.points),
            richness=self.web is not None,
            scenarios=bool(self.scenarios),
            niches=len(self.niches) * max([1, *later_maps]) + len(self.qualities),
        )

    @cached_property
    def _volumes_by_cells(self) -> dict[int, Volumes]:
        return {}

    def volumes(self, cells: int) -> Volumes:
        """How much is kept on a lattice of `cells` cells. Cached, since it visits every point."""
        if cells not in self._volumes_by_cells:
            points = [point.params for point in self.points]
            self._volumes_by_cells[cells] = Volumes.of(points, self.replicates, self.kept(cells))
        return self._volumes_by_cells[cells]

    def check_size(self, cells: int, where: str = "", maps: bool = False) -> None:
        """Raise if the experiment would keep too much; with `maps`, its GeoTIFFs count too."""
        runs = f"{len(self.points):,} points × {self.replicates:,} replicates"
        check_limits(self.volumes(cells), runs, where, maps, bool(self.scenarios))

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """The experiment spelt out in full, for jobs and records. A map keeps only its name."""
        given = self.experiment.as_written()
        grids = [
            {name: self._as_checked(name, values) for name, values in grid.items()}
            for grid in self.experiment.grids()
        ]
        resolved: dict[str, Any] = {
            "model": self.model.name,
            "params": self._fixed_params(),
            "sweep": grids if len(grids) > 1 else grids[0],
            "steps": self.steps,
            "seed": self.experiment.seed,
        }
        resolved |= {key: True for key in ("valid_only", "series") if key in given}
        if self.web:
            resolved["web"] = self.web.spelt_out()
        if self.model.landscape:
            resolved["landscape"] = self.landscape.spelt_out()
        if self.scenarios:
            resolved["scenarios"] = spelt_out(self.scenarios)
        if self.unknowns:
            resolved["replicates"] = self.replicates
        if self.unknowns.drawn:
            resolved["uncertain"] = {
                key: as_recorded(key, given["uncertain"][key]) for key in self.unknowns.drawn
            }
        if fitted := self.unknowns.fitted:  # other observations change no run
            resolved["observed"] = {name: fitted[name].model_dump(by_alias=True) for name in fitted}
        if self.model.lattice:
            resolved |= {"burn_in": self.burn_in, "replicates": self.replicates}
            resolved |= {} if self.on_map else {"size": list(self.shape)}
            resolved |= {"snapshots": given["snapshots"]} if "snapshots" in given else {}
        return resolved

    def _fixed_params(self) -> dict[str, Any]:
        """The model's and the landscape's parameters that are not swept, defaults included."""
        first = self.points[0]
        fixed = first.params.model_dump(mode="json", exclude={"s", "q"})
        if isinstance(first.params, CommunityParams):
            fixed |= named_values(first.params.community)
        pattern = self.landscape.model_dump() | self.experiment.params
        if "clustering" not in self.swept and pattern["clustering"] is None:
            usable = pattern_keys(self.model, self.landscape)
            pattern |= first.params.model_dump(include={"s", "q"} & usable)
        for name in Pattern.model_fields:
            if pattern[name] is not None:
                fixed[name] = float(pattern[name])
        if self.loss_name == "lost":
            del fixed["D"]
            if "lost" not in self.swept:
                fixed["lost"] = float(self.experiment.params["lost"])
        fixed |= dict.fromkeys(self.unknowns.fitted_keys, FIT)
        varying = {*self.swept, *map(spelt_alike, self.unknowns.drawn)}
        if self.web:
            named = {key.rpartition(".")[2] for key in {*fixed, *varying} if "." in key}
            varying |= {key for key in UNSET if fixed[key] == UNSET[key] and key not in named}
            varying |= {"crossing"} if fixed["crossing"] is None else set()
        return {key: as_recorded(key, value) for key, value in fixed.items() if key not in varying}

    def _as_checked(self, name: str, values: list[Any] | Range) -> Any:
        """Sweep values as their parameter's type: "1e-5" becomes a number."""
        if isinstance(values, Range):
            return values.model_dump(by_alias=True)
        if self.web and (checked := as_checked(self.model.params, name, values)):
            return as_recorded(name, checked)
        example = self.points[0].swept[name]
        if isinstance(example, tuple):
            return [[float(part) for part in value] for value in values]
        if isinstance(example, bool):
            return TypeAdapter(list[bool]).validate_python(values)
        if isinstance(example, int | float):
            return [type(example)(float(value)) for value in values]
        return values


def _at_scale(experiment: Experiment, scale: Scale | None, where: str) -> Experiment:
    """The scale's keys replace the experiment's, but its `params` join them."""
    if scale not in experiment.scales:
        return experiment
    replaced = experiment.scales[scale]
    merged = experiment.as_written() | replaced
    if isinstance(replaced.get("params"), dict):
        merged["params"] = experiment.params | replaced["params"]
    return validate(Experiment, merged, join(where, "scales", scale))


def beyond_runs(spec: dict[str, Any]) -> dict[str, Any]:
    """The keys of an experiment among a task's settings: those that `Design.resolved` lacks."""
    return {key: spec[key] for key in (*_BEYOND_RUNS, "priority") if key in spec}


def restore_design(resolved: dict[str, Any]) -> Design:
    """The design whose `resolved` this is."""

    def spelt_out_web(spec: WebSpec, parameters: Collection[str]) -> WebReading:
        return WebReading(Web.of(spec.eats or {}), {}, [], [], spec.checksums)

    return make_design(resolved, "", None, spelt_out_web)


def make_design(data: object, where: str, scale: Scale | None, read_web: WebReader) -> Design:
    """The checked design of an experiment; `where` is its key in the file, for messages."""
    experiment = _at_scale(validate(Experiment, data, where), scale, where)
    model = all_models()[experiment.model]
    if experiment.landscape and not model.landscape:
        raise FragwebError(f"{join(where, 'landscape')}: {model.name} takes none; set its areas")
    landscape = experiment.landscape or LandscapeSpec(kind=model.landscape or "random")
    steps, burn_in = _run_length(experiment, model, where)
    if (count := experiment.point_count()) > MAX_POINTS:
        key = join(where, "sweep")
        raise FragwebError(f"{key} has {count:,} points; allowed: at most {MAX_POINTS:,}")
    web = checked_web(experiment, model, where, read_web)
    unknowns = find_unknowns(experiment, web, where)
    web = without_fits(web)
    stand_ins = unknowns.stand_ins(model)

    def points_with(values: dict[str, Any]) -> list[Point]:
        return _points(with_values(experiment, stand_ins | values), landscape, web, steps, where)

    corners = check_draws(unknowns, points_with, where)
    points = points_with({})
    check_observed(experiment, points[0].params.species(), where)
    check_priority(experiment, model, points[0].params.species(), where)
    if unknowns:
        replicates = experiment.replicates or DEFAULT_DRAWS
    else:
        replicates = (experiment.replicates or model.lattice.replicates) if model.lattice else 1
    shape = _shape(experiment, model, landscape, where)
    run = steps, burn_in, replicates
    design = Design(model, experiment, landscape, shape, *run, points, web, unknowns, corners)
    check_land(model, landscape, design.scenarios, [*points, *corners], where)
    if not design.on_map:
        design._map_needs.check_without_map(where)
        check_events_without_map(design.scenarios, where)
    design.check_size(1 if design.on_map else math.prod(shape), where)  # a map is not read yet
    return design


def _points(
    experiment: Experiment, landscape: LandscapeSpec, web: WebReading | None, steps: int, where: str
) -> list[Point]:
    """Each point of the sweep under each scenario, for an experiment whose rates are all known."""
    model = all_models()[experiment.model]
    species = SpeciesValues(experiment, model.params, web, where) if web else None
    points = list_points(experiment, model, landscape, species, where)
    for point in points:
        for name, step in point.params.timed().items():
            if step >= steps:
                raise FragwebError(f"{join(where, name)} = {step}: allowed: below steps = {steps}")
    check_events(experiment.scenarios, model, steps, where)
    return crossed(points, experiment.scenarios, landscape.kind == "raster", where)


def _run_length(experiment: Experiment, model: Model, where: str) -> tuple[int, int]:
    paper = model.lattice
    steps = experiment.steps or (paper.steps if paper else _ODE_TIME)
    burn_in = experiment.burn_in
    if burn_in is None:
        burn_in = steps * paper.burn_in // paper.steps if paper else 0
    if burn_in >= steps and (paper or experiment.steps):
        raise FragwebError(f"{join(where, 'burn_in')} = {burn_in}: allowed: below steps = {steps}")
    if not all(0 <= step <= steps for step in experiment.snapshots):
        key = join(where, "snapshots")
        raise FragwebError(f"{key} = {shown(experiment.snapshots)}: allowed: 0 to steps = {steps}")
    return steps, burn_in


def _shape(
    experiment: Experiment, model: Model, landscape: LandscapeSpec, where: str
) -> tuple[int, int]:
    key = join(where, "size")
    size = experiment.size
    if size and landscape.kind == "raster":
        raise FragwebError(f"{key} = {size}: a map has its own size; use landscape.coarsen")
    size = size or (model.lattice.size if model.lattice else 100)
    shape = (size, size) if isinstance(size, int) else size
    if math.prod(shape) > MAX_CELLS:
        raise FragwebError(f"{key} = {size}: {math.prod(shape):,} cells; allowed: {MAX_CELLS:,}")
    return shape


def loss_warnings(design: Design, map_share: float | None = None) -> list[str]:
    """A warning if some D exceeds the habitat share, which is `map_share` on a map; else []."""
    beyond = set()
    for point in design.points:
        share = point.s if map_share is None else map_share
        excess = point.habitat.D - share
        if excess > ROUNDING:
            beyond.add((point.habitat.D, share))
    if not beyond:
        return []
    D, share = max(beyond)
    whose = "map's" if design.on_map else "landscape's"
    return [
        f"D = {D:g} is more than the {whose} habitat share of {share:.4f}: none is left. "
        "D is a share of all cells; for a share of the habitat, give lost in its place"
    ]
