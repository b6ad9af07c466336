"""The files that an experiment names: its web, its map, and those of its events.

They are read when a run is planned, and a task holds a digest of what was read. So what decides on
a rerun is the cells and links, and neither the files' dates nor the readers' source.
"""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from fragweb.errors import FragwebError
from fragweb.experiment.design import Design, make_design
from fragweb.experiment.land import as_recorded
from fragweb.experiment.priority.files import digests_of, read_request, request_of, store_layers
from fragweb.keys.events import each_event, event_paths, needs_rehearsal, read_spelt_out
from fragweb.keys.experiment import Scale
from fragweb.keys.landscape import LandscapeSpec
from fragweb.keys.names import settle_path
from fragweb.readers.webs import read_web
from fragweb.sim.landscapes import Bounds, HabitatRule, QualityRule, quality_text, rule_as_written
from fragweb.sources import source_digest, stamp
from fragweb.store.files import write_atomically
from fragweb.store.task import digest_of

if TYPE_CHECKING:
    from fragweb.sim.landscapes.habitat_map import HabitatMap
    from fragweb.store.job import Job

_PLACE_DIGITS = 4  # of a cell
_DEGREE_DIGITS = 2  # another PROJ may shift a datum by some metres


def read_design(data: object, where: str = "", scale: Scale | None = None) -> Design:
    """The checked design of an experiment, with its web read. `where` is its key, for messages."""
    return make_design(data, where, scale, read_web)


class MapFacts(NamedTuple):
    digest: str
    cells: int
    habitat_share: float
    warnings: list[str]
    files: list[str]
    cell_metres: tuple[float, float] | None
    distance_error: float = 0


class LayerFacts(NamedTuple):
    digests: dict[str, str]  # by keys such as road.0.destroy
    size: int  # in bytes
    warnings: list[str]
    files: list[str]


class _Rehearsal(NamedTuple):
    warnings: list[str]
    files: list[str]


_Facts = TypeVar("_Facts", MapFacts, LayerFacts, _Rehearsal)


def quality_paths(rules: Sequence[QualityRule]) -> dict[str, str]:
    """The path of each raster of quality, by keys such as quality.oak.tif."""
    paths = (rule.source for rule in rules if isinstance(rule.source, str))
    return {f"quality.{quality_text(path)}": settle_path(path) for path in paths}


def spelt_out_qualities(rules: Sequence[QualityRule]) -> list[list[Any]]:
    """The rules for a task, in which a file keeps only its name."""
    return [
        [as_recorded("quality", q), habitat and rule_as_written(habitat)] for q, habitat in rules
    ]


def _rules(spec: LandscapeSpec, niches: Sequence[HabitatRule]) -> list[Any]:
    return [spec.model_dump(mode="json", exclude={"loss"}), list(map(rule_as_written, niches))]


def _stamps(files: list[str]) -> dict[str, object]:
    """The stamps of the files, and of any possible sidecar: map.tif.aux.xml, map.tfw."""
    paths = {Path(file) for file in files}
    for path in list(paths):
        prefix = path.name.partition(".")[0].casefold()
        with suppress(OSError):
            paths |= {p for p in path.parent.iterdir() if p.name.casefold().startswith(prefix)}
    return {str(path): stamp(path) for path in sorted(paths)}


@cache
def _reader_versions() -> list[object]:
    """What may change a reading besides our source. Conda upgrades GDAL apart from its bindings."""
    conda = stamp(Path(sys.prefix, "conda-meta", "history"))
    return [conda, *map(version, ("rasterio", "pyogrio", "shapely"))]


def _digest(ground: "HabitatMap") -> str:
    """The digest of a map's cells and place, whatever the last digits or the projection's WKT."""
    # GDAL is slow to load.
    from fragweb.readers.gis.grid import Grid, centre_on_globe
    from fragweb.store.rows import map_digest

    grid = Grid.of(ground)
    side = float(f"{grid.cell_side:.6g}")
    transform = [round(value / side, _PLACE_DIGITS) + 0.0 for value in ground.transform]
    place = [side, grid.metres_per_unit or 0, *(centre_on_globe(grid).round(_DEGREE_DIGITS) + 0.0)]
    crs = " ".join(f"{number:.6g}" for number in place)
    return map_digest(replace(ground, transform=transform, crs=crs))


def _read(
    spec: LandscapeSpec, niches: Sequence[HabitatRule], qualities: Sequence[QualityRule]
) -> MapFacts:
    from fragweb.readers.gis.ground import read_ground

    reading = read_ground(spec, niches, qualities)
    return MapFacts(
        digest=_digest(reading.map),
        cells=reading.map.valid.size,
        habitat_share=reading.map.share(),
        warnings=reading.warnings,
        files=[str(path) for path in reading.files],
        cell_metres=reading.map.cell_metres(),
        distance_error=reading.distance_error,
    )


def _read_layers(design: Design, where: str) -> LayerFacts:
    from fragweb.readers.gis.events import read_layers
    from fragweb.store.rows import layer_digests

    reading = read_layers(design.scenarios, design.landscape, design.niches, design.shape, where)
    return LayerFacts(
        digests=layer_digests(reading.layers),
        size=sum({id(cells): cells.nbytes for cells in reading.layers.values()}.values()),
        warnings=reading.warnings,
        files=[str(path) for path in reading.files],
    )


def _rehearse(design: Design) -> _Rehearsal:
    from fragweb.experiment.rehearsal import rehearsal_warnings
    from fragweb.readers.gis.events import read_layers
    from fragweb.readers.gis.ground import read_ground

    spec, niches = design.landscape, design.niches
    ground = read_ground(spec, niches, design.qualities).map if design.on_map else None
    layers = read_layers(design.scenarios, spec, niches, design.shape, ground=ground).layers
    return _Rehearsal(rehearsal_warnings(design, ground, layers), [])


class Maps:
    """What planning needs to know of each map. It is read once, until one of its files changes."""

    def __init__(self, folder: Path | None = None) -> None:
        """`folder` keeps the facts from one load of the Snakefile to the next."""
        self._folder = folder
        self._known: dict[str, Any] = {}

    def facts(
        self,
        spec: LandscapeSpec,
        niches: Sequence[HabitatRule] = (),
        qualities: Sequence[QualityRule] = (),
    ) -> MapFacts:
        """The digest, size, habitat share and scale of a map, with its files and warnings."""
        paths = spec.paths() | quality_paths(qualities)
        asked = [*_rules(spec, niches), spelt_out_qualities(qualities), paths]
        return self._once(MapFacts, asked, paths.values(), lambda: _read(spec, niches, qualities))

    def layer_facts(self, design: Design, of_map: MapFacts | None, where: str) -> LayerFacts:
        """The digests, size, files and warnings of the layers that the design's events name."""
        requests = {name: event.requests() for name, event in each_event(design.scenarios)}
        grid = of_map.digest if of_map else design.shape
        asked = [*_rules(design.landscape, design.niches), grid, list(requests.items())]
        # What an event leaves of the barriers depends on which come before it.
        asked.append([e.step for _, e in each_event(design.scenarios) if e.changes_barriers])
        paths = [*event_paths(design.scenarios).values(), *design.landscape.paths().values()]
        return self._once(LayerFacts, asked, paths, lambda: _read_layers(design, where))

    def priority_facts(self, design: Design, of_map: MapFacts, where: str) -> LayerFacts:
        """The same for the layers that a ranking of the land needs."""
        request, paths = request_of(design.experiment)

        def read() -> LayerFacts:
            found = read_request(request, paths, design.landscape, where)
            size = sum(cells.nbytes for cells in found.layers.values())
            return LayerFacts(digests_of(found), size, found.warnings, list(map(str, found.files)))

        asked = [*_rules(design.landscape, ()), of_map.digest, request, paths]
        named = [*paths.values(), *design.landscape.paths().values()]
        return self._once(LayerFacts, asked, named, read)

    def rehearsal_warnings(
        self, design: Design, of_map: MapFacts | None, of_layers: LayerFacts | None
    ) -> list[str]:
        """The warnings that need the plans to be carried out, once their files have been read."""
        if not any(map(needs_rehearsal, design.scenarios.values())):
            return []
        asked = [design.resolved, of_map and of_map.digest, of_layers and of_layers.digests]
        return self._once(_Rehearsal, asked, [], lambda: _rehearse(design)).warnings

    def _once(
        self, kind: type[_Facts], asked: object, paths: Iterable[str], read: Callable[[], _Facts]
    ) -> _Facts:
        key = digest_of([asked, source_digest(__name__), _reader_versions()])
        if key not in self._known:
            self._known[key] = self._recall(kind, key) or self._read_and_keep(key, paths, read)
        return self._known[key]

    def _recall(self, kind: type[_Facts], key: str) -> _Facts | None:
        if self._folder:
            with suppress(OSError, ValueError, KeyError, TypeError):
                kept: dict[str, Any] = json.loads((self._folder / f"{key}.json").read_bytes())
                if kept["stamps"] == _stamps([*kept["facts"]["files"], *kept["named"]]):
                    return kind(**kept["facts"])
        return None

    def _read_and_keep(self, key: str, paths: Iterable[str], read: Callable[[], _Facts]) -> _Facts:
        named = list(paths)
        before = _stamps(named)
        facts = read()
        if self._folder:
            # The earlier stamps win, so that an edit made during the reading shows next time.
            stamps = _stamps(facts.files) | before
            kept = {"facts": facts._asdict(), "named": named, "stamps": stamps}
            with suppress(FragwebError):
                write_atomically(self._folder / f"{key}.json", json.dumps(kept).encode())
        return facts


def map_file_names(spec: dict[str, Any]) -> str:
    """The files of which a task's `spec` makes one map, for a message that one has changed."""
    names = [spec["landscape"].get(key) for key in ("path", "barriers")]
    names += [source for source, _ in spec.get("qualities", [])]
    return " or ".join(dict.fromkeys(name for name in names if isinstance(name, str)))


def changed_layer_files(spec: dict[str, Any], digests: dict[str, str]) -> list[str]:
    """The names of the files for which `digests` differ from those in a task's `spec`."""
    paths = event_paths(read_spelt_out(spec["scenarios"], {}))
    changed = [key for key, digest in spec["digests"].items() if digests.get(key) != digest]
    # An event's `classes` name no file: they are read from the map.
    names = (
        Path(paths[key]).name if key in paths else spec["landscape"]["path"] for key in changed
    )
    return list(dict.fromkeys(names))


def _as_rule(written: Any) -> Any:
    return Bounds(**written) if isinstance(written, dict) else written


def classify(job: "Job") -> None:
    """The job: store a map as habitat and valid cells, or the files of events on its grid."""
    from fragweb.readers.gis.events import read_layers
    from fragweb.readers.gis.ground import read_ground
    from fragweb.store.rows import layer_digests, layer_table, map_table

    external = job.task.external
    of_landscape = {key: external[key] for key in external.keys() & LandscapeSpec.model_fields}
    spec = LandscapeSpec(**job.spec["landscape"] | of_landscape)
    if "priority" in job.spec:
        store_layers(job, spec)
        return
    rules = list(map(_as_rule, job.spec.get("niches", [])))
    if "scenarios" in job.spec:
        scenarios = read_spelt_out(job.spec["scenarios"], external)
        layers = read_layers(scenarios, spec, rules, job.spec["shape"]).layers
        table = layer_table(layers)
        changed = changed_layer_files(job.spec, layer_digests(layers))
    else:
        qualities = [
            QualityRule(external.get(f"quality.{source}", source), _as_rule(habitat))
            for source, habitat in job.spec.get("qualities", [])
        ]
        habitat_map = read_ground(spec, rules, qualities).map
        table = map_table(habitat_map)
        changed = [] if _digest(habitat_map) == job.spec["digest"] else [map_file_names(job.spec)]
    if changed:
        raise FragwebError(f"{changed[0]} has changed since this run began. Run snakemake again.")
    job.write_table(table)
