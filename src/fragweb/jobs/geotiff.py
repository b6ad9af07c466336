"""Mean occupancy as a GeoTIFF for each species, aligned with the map; a band for each point."""

import warnings

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning

from fragweb.jobs.job import Job
from fragweb.storage.arrays import unpack
from fragweb.storage.rows import read_map


def run(job: Job) -> None:
    warnings.simplefilter("ignore", NotGeoreferencedWarning)
    (habitat_map,) = map(read_map, job.read_all("maps/"))
    (maps,) = job.read_all("tables/")
    index, folder = job.task.outputs
    rows, columns = habitat_map.valid.shape
    for species, bands in maps.groupby("species", sort=False):
        with rasterio.MemoryFile() as file:
            with file.open(
                driver="GTiff",
                height=rows,
                width=columns,
                count=len(bands),
                dtype="float32",
                nodata=np.nan,
                crs=habitat_map.crs or None,
                transform=rasterio.Affine(*habitat_map.transform),
                compress="deflate",
                interleave="band",
                bigtiff="if_safer",
            ) as raster:
                raster.update_tags(fragweb_record=job.step.id)
                for band, row in enumerate(bands.to_dict("records"), 1):
                    raster.write(unpack(row["map"]), band)
                    point = ", ".join(f"{name} = {row[name]}" for name in job.design.swept)
                    raster.set_band_description(band, point or species)
            job.write(f"{folder}/{species}.tif", file.read())
    bands = maps.groupby("species").cumcount() + 1
    job.write_table(maps.drop(columns=["point", "map"]).assign(band=bands), index)
