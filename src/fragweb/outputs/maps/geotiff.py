"""GeoTIFFs on the map's grid: the habitat, what is left of it, and each species' mean occupancy.

A web has its richness too. All but the first have a band for each point. With scenarios, the
folder change/ has the same as gains and losses.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from fragweb.draw.geotiff import Encoder
from fragweb.experiment.outcome import swept_values
from fragweb.outputs.maps import species_files
from fragweb.stats.habitat import share_gained, share_left
from fragweb.stats.tables import Tables
from fragweb.store.rows import habitat_of, read_map, unpack


class _Encoder(Encoder):
    def file(
        self, name: str, settings: list[str], bands: Iterable[np.ndarray], dtype: str = "float32"
    ) -> tuple[str, bytes]:
        return f"geotiff/{name}.tif", self.encode([text or name for text in settings], bands, dtype)


def _landscapes_by_point(tables: Tables) -> Iterator[pd.DataFrame]:
    landscapes = tables["landscapes"].sort_values("replicate")
    rows = defaultdict(list)
    for position, row in enumerate(landscapes.itertuples()):
        rows[habitat_of(row)].append(position)
    return (landscapes.iloc[rows[point.habitat]] for point in tables.design.points)


def _changes(
    tables: Tables, encoder: _Encoder, maps: pd.DataFrame, settings: list[str]
) -> Iterator[tuple[str, bytes]]:
    """The change of the habitat since the run began, and of occupancy from the baseline."""
    yield encoder.file("change/habitat", settings, map(share_gained, _landscapes_by_point(tables)))
    count = len(tables.design.scenarios)
    for file, bands in maps.groupby("file", sort=False):
        packed = dict(zip(bands.point, bands["map"], strict=True))
        shifts = (unpack(packed[index]) - unpack(packed[index - index % count]) for index in packed)
        yield encoder.file(f"change/{file}", [settings[index] for index in packed], shifts)


def _maps_by_file(tables: Tables) -> pd.DataFrame:
    """The species' maps, if they are kept, and a web's richness, which is of no one species."""
    parts = []
    if "maps" in tables.frames:
        maps = tables["maps"]
        parts.append(maps.assign(file=maps.species.map(species_files(tables.design))))
    if "richness" in tables.frames:
        parts.append(tables["richness"].assign(species=None, file="richness"))
    return pd.concat(parts, ignore_index=True)


def geotiffs(tables: Tables) -> Iterator[tuple[str, bytes | pd.DataFrame]]:
    """Yield each GeoTIFF's name and bytes, and last the table that lists their bands."""
    design, ground = tables.design, read_map(tables["ground"])
    encoder = _Encoder(ground, tables.option("record"))
    settings = [
        ", ".join(f"{name} = {value}" for name, value in swept_values(point).items())
        for point in design.points
    ]
    yield encoder.file("habitat", [""], [ground.habitat], "uint8")
    yield encoder.file("habitat_left", settings, map(share_left, _landscapes_by_point(tables)))
    maps = _maps_by_file(tables)
    for file, bands in maps.groupby("file", sort=False):
        descriptions = [settings[index] for index in bands.point]
        yield encoder.file(str(file), descriptions, map(unpack, bands["map"]))
    if design.scenarios:
        yield from _changes(tables, encoder, maps, settings)
    index = maps.assign(file=maps.file + ".tif", band=maps.groupby("file").cumcount() + 1)
    # Only a web's files can be named otherwise than its species.
    yield "geotiff", index.drop(columns=["point", "map", *([] if design.web else ["file"])])
