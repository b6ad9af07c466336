"""What planning needs to know of users' maps. Each is read once, until one of its files changes."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fragweb.errors import FragwebError
from fragweb.landscapes.spec import HabitatRule, LandscapeSpec, rule_as_written
from fragweb.scenarios.spec import each_event, event_paths
from fragweb.schema.design import Design
from fragweb.sources import source_digest, stamp
from fragweb.storage.files import write_atomically
from fragweb.storage.task import digest_of

_READER = "fragweb.jobs.classify"


class MapFacts(NamedTuple):
    digest: str
    cells: int
    habitat_share: float
    warnings: list[str]
    files: list[str]
    cell_metres: tuple[float, float] | None


class LayerFacts(NamedTuple):
    digest: str
    size: int  # in bytes
    warnings: list[str]
    files: list[str]


Facts = TypeVar("Facts", MapFacts, LayerFacts)


def _rules(spec: LandscapeSpec, niches: Sequence[HabitatRule]) -> list[Any]:
    return [spec.model_dump(mode="json", exclude={"loss"}), list(map(rule_as_written, niches))]


def _stamps(files: list[str]) -> dict[str, object]:
    """Of the files, and of whatever beside them could be a sidecar: map.tif.aux.xml, map.tfw."""
    paths = {Path(file) for file in files}
    for path in list(paths):
        prefix = path.name.partition(".")[0].casefold()
        with suppress(OSError):
            paths |= {p for p in path.parent.iterdir() if p.name.casefold().startswith(prefix)}
    return {str(path): stamp(path) for path in sorted(paths)}


def _read(spec: LandscapeSpec, niches: Sequence[HabitatRule]) -> MapFacts:
    # GDAL is slow to load.
    from fragweb.landscapes.niches import read_with_niches
    from fragweb.storage.map_digest import map_digest

    reading = read_with_niches(spec, niches)
    return MapFacts(
        digest=map_digest(reading.map),
        cells=reading.map.valid.size,
        habitat_share=reading.map.share(),
        warnings=reading.warnings,
        files=[str(path) for path in reading.files],
        cell_metres=reading.map.cell_metres(),
    )


def _read_layers(design: Design, where: str) -> LayerFacts:
    from fragweb.scenarios.layers import read_layers
    from fragweb.storage.map_digest import layers_digest

    reading = read_layers(design.scenarios, design.landscape, design.niches, design.shape, where)
    return LayerFacts(
        digest=layers_digest(reading.layers),
        size=sum({id(cells): cells.nbytes for cells in reading.layers.values()}.values()),
        warnings=reading.warnings,
        files=[str(path) for path in reading.files],
    )


class Maps:
    def __init__(self, folder: Path | None = None) -> None:
        """`folder` keeps the facts from one load of the Snakefile to the next."""
        self._folder = folder
        self._known: dict[str, Any] = {}

    def facts(self, spec: LandscapeSpec, niches: Sequence[HabitatRule] = ()) -> MapFacts:
        paths = spec.paths().values()
        return self._once(MapFacts, _rules(spec, niches), paths, lambda: _read(spec, niches))

    def layer_facts(self, design: Design, of_map: MapFacts | None, where: str) -> LayerFacts:
        """Of what the events of its scenarios name."""
        requests = {name: event.requests() for name, event in each_event(design.scenarios)}
        grid = of_map.digest if of_map else design.shape
        asked = [*_rules(design.landscape, design.niches), grid, list(requests.items())]
        paths = [*event_paths(design.scenarios).values(), *design.landscape.paths().values()]
        return self._once(LayerFacts, asked, paths, lambda: _read_layers(design, where))

    def _once(
        self, kind: type[Facts], asked: object, paths: Iterable[str], read: Callable[[], Facts]
    ) -> Facts:
        key = digest_of([asked, source_digest(_READER)])
        if key not in self._known:
            self._known[key] = self._recall(kind, key) or self._read_and_keep(key, paths, read)
        return self._known[key]

    def _recall(self, kind: type[Facts], key: str) -> Facts | None:
        if self._folder:
            with suppress(OSError, ValueError, KeyError, TypeError):
                kept: dict[str, Any] = json.loads((self._folder / f"{key}.json").read_bytes())
                if kept["stamps"] == _stamps([*kept["facts"]["files"], *kept["named"]]):
                    return kind(**kept["facts"])
        return None

    def _read_and_keep(self, key: str, paths: Iterable[str], read: Callable[[], Facts]) -> Facts:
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
