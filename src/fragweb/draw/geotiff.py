"""Maps as GeoTIFFs."""

import warnings
from collections.abc import Iterable

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning
from rasterio.io import DatasetWriter

from fragweb.sim.landscapes.habitat_map import HabitatMap

_NODATA = {"uint8": 255, "float32": np.nan}


class _Writer(DatasetWriter):
    """Rasterio lists every band's number for each band that it writes, which takes n² steps."""

    @property
    def indexes(self) -> range:
        return range(1, self.count + 1)


class Encoder:
    """Makes GeoTIFFs on a map's grid, which name the record that covers them."""

    def __init__(self, ground: HabitatMap, record: str) -> None:
        self._ground = ground
        self._record = record

    def encode(
        self, descriptions: list[str], bands: Iterable[np.ndarray], dtype: str = "float32"
    ) -> bytes:
        """The file, with a band for each description. Cells that are not valid are nodata."""
        ground = self._ground
        rows, columns = ground.valid.shape
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.MemoryFile() as file,
        ):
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
                raster.__class__ = _Writer
                raster.update_tags(fragweb_record=self._record)
                for number, (text, band) in enumerate(zip(descriptions, bands, strict=True), 1):
                    cells = band.astype(dtype)
                    cells[~ground.valid] = _NODATA[dtype]
                    raster.write(cells, number)
                    raster.set_band_description(number, text)
            return file.read()
