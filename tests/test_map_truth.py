"""Maps that could be misread without a word: projections, NetCDF axes, codes and failed writes."""

import gzip
import json
import resource
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from pyogrio.raw import write as write_layer
from rasterio import Affine, warp
from rasterio.crs import CRS
from scipy.io import netcdf_file

from fragweb.experiment import inputs
from fragweb.keys.landscape import LandscapeSpec
from fragweb.readers.gis import resample
from tests.maps import (
    FOREST,
    LAND,
    NORTH,
    OUTSIDE,
    TRANSFORM,
    UTM,
    WEST,
    assert_is_the_land,
    cells,
    counts,
    read,
    refused,
    write,
    write_shapes,
)

STRIPS = [cells(0, 0, 2, 2), cells(2, 0, 5, 2), cells(5, 0, 10, 2)]  # of 4, 6 and 10 cells
CENTRES = np.arange(20) + 0.5


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(resample, "_SAMPLES", 100_000)


def metres_apart(crs, points):
    """Along a great circle."""
    (a, b), (p, q) = np.radians(warp.transform(crs, "EPSG:4326", *zip(*points, strict=True)))
    half = np.sin((q - p) / 2) ** 2 + np.cos(p) * np.cos(q) * np.sin((b - a) / 2) ** 2
    return 2 * 6_371_007 * np.arcsin(np.sqrt(half))


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("+proj=sinu +R=6371007.181", -77, 39),
        ("EPSG:6933", 25, 62),
        ("ESRI:54009", -122, 44),
        ("EPSG:4087", 10, 50),
    ],
)
def test_a_distorted_map_is_refused_until_cell_size_makes_it_true(crs, longitude, latitude):
    (x,), (y,) = warp.transform("EPSG:4326", crs, [longitude], [latitude])
    write("m.tif", crs=crs, transform=Affine(100, 0, x, 0, -100, y))
    with refused("off those on the ground; allowed: 5%. Give cell_size"):
        read("m.tif")
    ground = read("m.tif", cell_size=100).map
    for column, row in [(10, 0), (0, 10), (6, 8), (-8, 6)]:
        ends = [Affine(*ground.transform) @ cell for cell in [(0, 0), (column, row)]]
        assert metres_apart(ground.crs, ends) == pytest.approx(1000, rel=0.01)


def test_a_world_map_with_corners_off_the_globe_is_read_in_part():
    write(
        "m.tif",
        crs="ESRI:54009",
        transform=Affine(1_804_010, 0, -18_040_100, 0, -902_005, 9_020_050),
    )
    with refused("lies off the globe. Read a part with within"):
        read("m.tif", cell_size="500 km")
    part = read("m.tif", cell_size="250 km", within=[-9_020_050, -3_608_020, 9_020_050, 3_608_020])
    assert part.map.valid.sum() * 250**2 == pytest.approx(18_040.1 * 7_216.04, rel=0.03)
    assert "distances are up to" in part.warnings[-1]


def test_polygons_split_at_the_date_line_stay_together():
    halves = [shapely.box(179.9, -0.05, 180, 0.05), shapely.box(-180, -0.05, -179.9, 0.05)]
    ground = read(write_shapes("isle.gpkg", halves, "EPSG:4326"), None, cell_size="1 km").map
    assert ground.valid.shape == (11, 22) and ground.habitat.all()


def write_netcdf(x, y, values=LAND, crs=UTM, x_first=False, **tags):
    with netcdf_file("m.nc", "w") as file:
        file.Conventions = "CF-1.6"
        for name, centres, units in (x, y):
            file.createDimension(name, 20)
            file.createVariable(name, "d", (name,))[:] = centres
            if units:
                file.variables[name].units = units
        cover = file.createVariable("cover", "h", (x[0], y[0]) if x_first else (y[0], x[0]))
        cover[:] = values.T if x_first else values
        for key, value in tags.items():
            setattr(cover, key, value)
        if crs:
            cover.grid_mapping = "crs"
            file.createVariable("crs", "i", ()).crs_wkt = CRS.from_string(crs).to_wkt()
    return "m.nc"


@pytest.mark.parametrize("x_first", [False, True])
@pytest.mark.parametrize(("units", "metres"), [(None, 1), ("m", 1), ("km", 1000)])
def test_netcdf_axes_in_any_order_and_unit(x_first, units, metres):
    x, y = (
        ("x", (WEST + 30 * CENTRES) / metres, units),
        ("y", (NORTH - 30 * CENTRES) / metres, units),
    )
    assert_is_the_land(read(write_netcdf(x, y, x_first=x_first)))


def test_netcdf_with_longitude_first():
    x, y = ("i", 20 + CENTRES / 10, "degrees_east"), ("j", 62 - CENTRES / 10, "degrees_north")
    ground = read(write_netcdf(x, y, crs=None, x_first=True)).map
    assert np.array_equal(ground.habitat, FOREST)
    assert ground.transform == pytest.approx([0.1, 0, 20, 0, -0.1, 62])


def test_every_value_that_a_file_marks_as_missing_is_nodata():
    values = np.where(OUTSIDE, np.arange(20) % 2 + 1, LAND).astype("uint8")
    x, y = ("x", WEST + 30 * CENTRES, "m"), ("y", NORTH - 30 * CENTRES, "m")
    write_netcdf(x, y, values, _FillValue=np.int16(1), missing_value=np.int16(2))
    with rasterio.open("m.png", "w", "PNG", 20, 20, 1, UTM, TRANSFORM, "uint8") as file:
        file.write(values, 1)
        file.write_colormap(1, {code: (code, 0, 0, 255 * (code > 2)) for code in range(83)})
    for name in ("m.nc", "m.png"):
        assert counts(read(name)) == (150, 300) and counts(read(name, nodata="none")) == (150, 400)


def test_gdals_own_warnings_are_passed_on():
    x, y = ("x", WEST + 30 * CENTRES, "m"), ("y", NORTH - 30 * CENTRES, "m")
    (warning,) = read(write_netcdf(x, y, valid_range=np.int16([90, 10]))).warnings
    assert warning.startswith("GDAL warns: ") and "valid_range" in warning


@pytest.mark.parametrize(
    ("entries", "rule", "taken"),
    [
        (["5.1", "5.10", "1.4"], 5.1, 4),
        (["5.1", "5.10", "1.4"], "5.10", 6),
        (["5.1", "5.10", "1.4"], "5.10,1.4", 16),
        (["041", "042", "41.5"], 41, 4),
        (["Wood", "wood", "Moor"], "WOOD", 10),
        ([True, False, False], [True], 4),
        ([True, False, False], "True", 4),
        ([True, False, False], 1, 4),
    ],
)
def test_an_exact_class_wins_over_one_that_is_alike(entries, rule, taken):
    assert counts(read(write_shapes("f.gpkg", STRIPS, c=entries), rule, cell_size=30)) == (
        taken,
        20,
    )


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_a_shapefile_that_names_no_encoding(encoding):
    names = [np.array(["Forêt", "Bois", "Pré"], object)]
    options = {"crs": UTM, "geometry_type": "Polygon", "encoding": encoding}
    write_layer("f.shp", shapely.to_wkb(STRIPS), names, ["cover"], **options)
    Path("f.cpg").unlink()
    assert counts(read("f.shp", "Forêt,Bois", cell_size=30)) == (10, 20)


def test_a_geojson_property_may_be_a_list():
    features = [
        {"type": "Feature", "properties": {"seen": [True, False], "c": code}, "geometry": shape}
        for code, shape in enumerate(map(shapely.geometry.mapping, STRIPS))
    ]
    Path("f.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert counts(read("f.geojson", 1, cell_size=30)) == (6, 20)


@pytest.mark.parametrize("name", ["m.asc", "m.asc.gz"])
def test_a_failed_write_does_not_blame_the_map(name):
    Path("m.asc.gz").write_bytes(gzip.compress(Path(write("m.asc", driver="AAIGrid")).read_bytes()))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        with refused("cannot write to the temporary folder"):
            read(name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_another_gdal_reads_again_and_the_same_cells_keep_their_digest(monkeypatch, tmp_path):
    spec = LandscapeSpec(kind="raster", path=write("m.tif"), habitat=[41])
    first = inputs.Maps(tmp_path / "kept").facts(spec).digest
    reading = read("m.tif")

    def digest_after_upgrade(**changes):
        upgraded = reading._replace(map=replace(reading.map, **changes))
        monkeypatch.setattr("fragweb.readers.gis.ground.read_ground", lambda *_: upgraded)
        monkeypatch.setattr(inputs, "_reader_versions", lambda: [repr(changes)])
        return inputs.Maps(tmp_path / "kept").facts(spec).digest

    respelt = CRS.from_string(UTM).to_wkt(version="WKT2_2019")
    noisy = [value * (1 + 1e-15) - 1e-17 for value in reading.map.transform]
    assert digest_after_upgrade(crs=respelt, transform=noisy) == first
    assert digest_after_upgrade(crs=CRS.from_epsg(32617).to_wkt()) != first
    assert digest_after_upgrade(transform=[30, 0, WEST + 1, 0, -30, NORTH]) != first
