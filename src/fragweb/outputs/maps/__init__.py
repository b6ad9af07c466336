"""What an experiment on a map gets: the map's facts, GeoTIFFs, and a picture of occupancy."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from fragweb.experiment.design import Design
from fragweb.outputs import Family, Output, all_draws, picture

_OCCUPANCY_CAPTION = (
    "Where each species lives: how often it holds a cell while that is habitat, over all runs. Any "
    "destroyed cells are those of the first run."
)
_OF_A_LARGE_WEB = " If not all species fit, it shows some from the web's bottom to its top."
_OF_SCENARIOS = " This is the baseline."
_SPECIES_IN_A_ROW = 4
_OF_NO_SPECIES = ("habitat", "habitat_left", "richness")
_LONGEST_STEM = 60  # characters
_DIGEST_LENGTH = 8
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def _plain_stem(name: str) -> str:
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9-]+", "_", unaccented)[:_LONGEST_STEM].strip("_-")


def file_stems(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """For each name, ASCII with no dots that differs from the rest and from `taken` in any case.

    Where two would clash, each gets a digest of its name, so their order does not matter.
    """
    stems = {name: _plain_stem(name) for name in names}
    uses = Counter(stem.lower() for stem in (*stems.values(), *taken))
    for name, stem in stems.items():
        if not stem or uses[stem.lower()] > 1 or _WINDOWS_DEVICES.fullmatch(stem):
            digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]
            stems[name] = f"{stem or 'species'}__{digest}"  # no plain stem has two underscores
    return stems


def species_files(design: Design) -> dict[str, str]:
    """The name of each species' GeoTIFF, without its suffix."""
    chains = dict.fromkeys(point.params.species() for point in design.points)
    return file_stems(dict.fromkeys(name for chain in chains for name in chain), _OF_NO_SPECIES)


def _geotiff_files(design: Design, has: Collection[str]) -> list[str]:
    occupancies = list(species_files(design).values()) if "maps" in has else []
    if "richness" in has:
        occupancies.append("richness")
    stems = ["habitat", "habitat_left", *occupancies]
    if design.scenarios:
        stems += [f"change/{stem}" for stem in ("habitat", *occupancies)]
    return ["geotiff.parquet", *(f"geotiff/{stem}.tif" for stem in stems), "geotiff"]


def _outputs(design: Design, has: Collection[str]) -> Iterator[Output]:
    if not design.model.lattice:
        return
    reads = ["maps", "richness", "landscapes", "ground"]
    yield Output("geotiff", _geotiff_files(design, has), "geotiff:geotiffs", reads)
    if "maps" in has:
        is_large = len(design.points[0].params.species()) > _SPECIES_IN_A_ROW
        caption = _OCCUPANCY_CAPTION + (_OF_A_LARGE_WEB if is_large else "")
        caption += (_OF_SCENARIOS if design.scenarios else "") + all_draws(design)
        drawn = ["maps", "landscapes", "ground"]
        yield picture("occupancy", "occupancy:occupancy", caption, drawn, part="maps")


FAMILY = Family(__name__, lambda design: design.on_map, _outputs)
