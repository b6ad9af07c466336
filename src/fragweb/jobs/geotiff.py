"""GeoTIFFs on the map's grid: the habitat, what is left of it, and each species' mean occupancy.

A web has its richness too. All but the first have a band for each point. With scenarios, the
folder change/ has the same as gains and losses.
"""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import rasterio
from rasterio.errors import NotGeoreferencedWarning

from fragweb.analysis.habitat_left import replicates_of, share_gained, share_left
from fragweb.engine.outcome import swept_values
from fragweb.jobs.job import Job
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.storage.arrays import unpack
from fragweb.storage.geotiff_names import species_files
from fragweb.storage.rows import read_map

_NODATA = {"uint8": 255, "float32": np.nan}


def _write(
    job: Job,
    ground: HabitatMap,
    name: str,
    descriptions: list[str],
    bands: Iterable[np.ndarray],
    dtype: str = "float32",
) -> None:
    rows, columns = ground.valid.shape
    with rasterio.MemoryFile() as file:
        with file.open(
            driver="GTiff",
            height=rows,
            width=columns,
            count=len(descriptions),
            dtype=dtype,
            nodata=_NODATA[dtype],
            crs=ground.crs or None,
            transform=rasterio.Affine(*ground.transform),
            compress="deflate",
            interleave="band",
            bigtiff="if_safer",
        ) as raster:
            raster.update_tags(fragweb_record=job.step.id)
            for number, (description, band) in enumerate(zip(descriptions, bands, strict=True), 1):
                cells = band.astype(dtype)
                cells[~ground.valid] = _NODATA[dtype]
                raster.write(cells, number)
                raster.set_band_description(number, description or name)
        job.write(f"{job.task.outputs[1]}/{name}.tif", file.read())


def _landscapes_by_point(job: Job) -> Iterator[pd.DataFrame]:
    landscapes = job.read(job.spec["tables"]["landscapes"])
    return (replicates_of(landscapes, point.habitat) for point in job.design.points)


def _write_changes(job: Job, ground: HabitatMap, maps: pd.DataFrame, settings: list[str]) -> None:
    """Of the habitat since the run began, and of occupancy from the baseline."""
    _write(job, ground, "change/habitat", settings, map(share_gained, _landscapes_by_point(job)))
    count = len(job.design.scenarios)
    for file, bands in maps.groupby("file", sort=False):
        packed = dict(zip(bands.point, bands["map"], strict=True))
        shifts = (unpack(packed[index]) - unpack(packed[index - index % count]) for index in packed)
        _write(job, ground, f"change/{file}", [settings[index] for index in packed], shifts)


def _maps_by_file(job: Job) -> pd.DataFrame:
    """The species' maps, if they are kept, and a web's richness, which is of no one species."""
    paths = job.spec["tables"]
    parts = []
    if "maps" in paths:
        maps = job.read(paths["maps"])
        stems = species_files(maps.species.unique())
        parts.append(maps.assign(file=maps.species.map(stems)))
    if "richness" in paths:
        parts.append(job.read(paths["richness"]).assign(species=None, file="richness"))
    return pd.concat(parts, ignore_index=True)


def run(job: Job) -> None:
    warnings.simplefilter("ignore", NotGeoreferencedWarning)
    (ground,) = map(read_map, job.read_all("maps/"))
    settings = [
        ", ".join(f"{name} = {value}" for name, value in swept_values(point).items())
        for point in job.design.points
    ]
    _write(job, ground, "habitat", [""], [ground.habitat], "uint8")
    _write(job, ground, "habitat_left", settings, map(share_left, _landscapes_by_point(job)))
    maps = _maps_by_file(job)
    for file, bands in maps.groupby("file", sort=False):
        descriptions = [settings[index] for index in bands.point]
        _write(job, ground, str(file), descriptions, map(unpack, bands["map"]))
    if job.design.scenarios:
        _write_changes(job, ground, maps, settings)
    index = maps.assign(file=maps.file + ".tif", band=maps.groupby("file").cumcount() + 1)
    # Only a web's files can be named otherwise than its species.
    job.write_table(index.drop(columns=["point", "map", *([] if job.design.web else ["file"])]))
