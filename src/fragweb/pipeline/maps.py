"""What planning needs to know of users' maps. Each is read once, until one of its files changes."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fragweb.errors import FragwebError
from fragweb.landscapes.spec import HabitatRule, LandscapeSpec, rule_as_written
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


class Maps:
    def __init__(self, folder: Path | None = None) -> None:
        """`folder` keeps the facts from one load of the Snakefile to the next."""
        self._folder = folder
        self._known: dict[str, MapFacts] = {}

    def facts(self, spec: LandscapeSpec, niches: Sequence[HabitatRule] = ()) -> MapFacts:
        rule = spec.model_dump(mode="json", exclude={"loss"})
        key = digest_of([rule, list(map(rule_as_written, niches)), source_digest(_READER)])
        if key not in self._known:
            self._known[key] = self._recall(key) or self._read_and_keep(key, spec, niches)
        return self._known[key]

    def _recall(self, key: str) -> MapFacts | None:
        if self._folder:
            with suppress(OSError, ValueError, KeyError, TypeError):
                kept = json.loads((self._folder / f"{key}.json").read_bytes())
                facts = MapFacts(**kept["facts"])
                if kept["stamps"] == _stamps(facts.files):
                    return facts
        return None

    def _read_and_keep(
        self, key: str, spec: LandscapeSpec, niches: Sequence[HabitatRule]
    ) -> MapFacts:
        before = _stamps(list(spec.paths().values()))
        facts = _read(spec, niches)
        if self._folder:
            # The earlier stamps win, so that an edit made during the reading shows next time.
            kept = {"facts": facts._asdict(), "stamps": _stamps(facts.files) | before}
            with suppress(FragwebError):
                write_atomically(self._folder / f"{key}.json", json.dumps(kept).encode())
        return facts
