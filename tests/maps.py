"""A map to write in many ways: 20 × 20 cells of 30 m, with 150 of forest in the north-west."""

import json
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from pyogrio.raw import write as write_layer

from fragweb import FragwebError
from fragweb.keys.landscape import LandscapeSpec
from fragweb.messages import validate
from fragweb.readers.gis.habitat import read_raster

UTM = "EPSG:32618"
WEST, SOUTH, EAST, NORTH = 300_000, 4_400_000, 300_600, 4_400_600
TRANSFORM = rasterio.Affine(30, 0, WEST, 0, -30, NORTH)
LAND = np.full((20, 20), 82, "uint8")
LAND[:10, :15] = 41
FOREST = LAND == 41
OUTSIDE = np.zeros((20, 20), bool)
OUTSIDE[15:] = True


def write(path, values=LAND, driver="GTiff", crs=UTM, transform=TRANSFORM, tags=None, **options):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", driver, width, height, count, crs, transform, values.dtype, **options
    ) as file:
        for name, value in (tags or {}).items():
            setattr(file, name, value)
        file.write(bands)
    return path


def write_shapes(path, shapes, crs=UTM, layer=None, **columns):
    data = [np.array(c, object if isinstance(c[0], str) else None) for c in columns.values()]
    driver = "OpenFileGDB" if str(path).endswith(".gdb") else None
    kind = "Polygon" if str(path).endswith((".shp", ".gdb")) else "Unknown"
    geometry = shapely.to_wkb(shapes)
    write_layer(
        path, geometry, data, list(columns), layer=layer, driver=driver, crs=crs, geometry_type=kind
    )
    return path


def write_geojson(path, geometry, encoding="utf-8", **members):
    feature = {"type": "Feature", "properties": {}, "geometry": geometry}
    collection = {"type": "FeatureCollection", "features": [feature], **members}
    path.write_text(json.dumps(collection), encoding)
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content if isinstance(content, bytes) else content.read_bytes())
    return path


def cells(left, top, right, bottom):
    """A rectangle of the small map's cells."""
    return shapely.box(*TRANSFORM @ (left, bottom), *TRANSFORM @ (right, top))


def read(path=None, habitat=41, **keys):
    keys |= {"kind": "raster", "path": path, "habitat": habitat}
    return read_raster(validate(LandscapeSpec, keys))


def counts(reading):
    return reading.map.habitat.sum(), reading.map.valid.sum()


def assert_is_the_land(reading):
    assert np.array_equal(reading.map.habitat, FOREST) and reading.map.valid.all()
    assert reading.map.transform == pytest.approx(list(TRANSFORM)[:6], abs=1e-6)
    assert not reading.warnings


def refused(message):
    return pytest.raises(FragwebError, match=message)
