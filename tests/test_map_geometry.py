"""Where a map lies: orientation, units, within, cell_size and polygons."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import Affine
from rasterio.warp import transform_geom

from fragweb.readers.gis import grid, resample
from fragweb.stats.habitat import describe_map
from tests.maps import (
    EAST,
    FOREST,
    LAND,
    NORTH,
    SOUTH,
    TRANSFORM,
    UTM,
    WEST,
    assert_is_the_land,
    cells,
    counts,
    read,
    refused,
    write,
    write_geojson,
    write_shapes,
    zipped,
)

RADIUS = 6_371_007  # of the sphere with the Earth's area
FIELDS = [cells(0, 0, 15, 10), cells(15, 0, 20, 10), cells(0, 10, 20, 20)]
COLUMNS = {"cover": ["Forêt", "Crops", "Crops"], "code": np.array([41, 82, 82], "int32")}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(grid, "STRIP_CELLS", 20_000)
    monkeypatch.setattr(resample, "_SAMPLES", 100_000)


def in_degrees(shape):
    return transform_geom(UTM, "EPSG:4326", shape)


@pytest.mark.parametrize(
    ("stored", "transform"),
    [
        (LAND[::-1], Affine(30, 0, WEST, 0, 30, SOUTH)),
        (LAND[:, ::-1], Affine(-30, 0, EAST, 0, -30, NORTH)),
        (LAND.T, Affine(0, 30, WEST, -30, 0, NORTH)),
        (LAND[::-1, ::-1].T, Affine(0, -30, EAST, 30, 0, SOUTH)),
    ],
)
def test_a_grid_stored_any_way_round_is_north_up(stored, transform):
    path, upright = write("m.tif", stored, transform=transform), write("upright.tif")
    assert_is_the_land(read(path))
    for keys in ({"coarsen": 3}, {"within": cells(3, 2, 20, 13).bounds}, {"cell_size": 70}):
        turned, expected = read(path, **keys).map, read(upright, **keys).map
        assert np.array_equal(turned.habitat, expected.habitat)
        assert turned.transform == expected.transform


def test_a_rotated_grid_keeps_its_cells_until_cell_size_sets_it_upright():
    path = write("m.tif", transform=TRANSFORM @ Affine.rotation(30))
    kept, upright = read(path), read(path, cell_size=15)
    assert counts(kept) == (150, 400) and "rotated by 30°" in kept.warnings[0]
    assert upright.map.transform[1] == 0 and not upright.warnings
    assert counts(upright) == pytest.approx((600, 1600), rel=0.01)


@pytest.mark.parametrize(
    ("crs", "transform", "metres"),
    [
        (UTM, TRANSFORM, 30),
        (None, TRANSFORM, 30),
        ("EPSG:2248", Affine(100, 0, 1_200_000, 0, -100, 640_000), 30.48006),  # US survey feet
        ("EPSG:26918+6360", TRANSFORM, 30),  # only its heights are in feet
        ("EPSG:3857", Affine(30, 0, 0, 0, -30, 8_400_038), 15),  # at 60° north
        ("EPSG:4326", Affine(0.1, 0, 10, 0, -0.1, 60), None),
        (None, Affine(1, 0, 0, 0, -1, 20), None),
    ],
)
def test_sizes_are_in_metres_on_the_ground(crs, transform, metres):
    facts = describe_map(read(write("m.tif", crs=crs, transform=transform)).map)
    assert facts == json.loads(json.dumps(facts))
    assert facts["cell_size_m"] == (metres and pytest.approx(metres, rel=1e-5))
    assert facts["habitat_area_ha"] == (metres and pytest.approx(150 * metres**2 / 1e4, rel=1e-5))
    if metres:
        halved = read("m.tif", cell_size=2 * metres)
        assert counts(halved) == pytest.approx((37.5, 100), abs=0.5)


def test_within_reads_only_its_window_of_a_national_map():
    layout = {"tiled": True, "blockxsize": 2048, "blockysize": 2048, "compress": "deflate"}
    with rasterio.open(
        "n.tif",
        "w",
        "GTiff",
        160_000,
        100_000,
        1,
        UTM,
        TRANSFORM,
        "uint8",
        sparse_ok=True,
        **layout,
    ) as file:
        file.write(LAND, 1, window=((0, 20), (0, 20)))
    assert_is_the_land(read("n.tif", within=[WEST, SOUTH, EAST, NORTH]))
    assert_is_the_land(read("n.tif", within=f"{WEST + 14},{SOUTH - 14},{EAST + 14},{NORTH - 14}"))


def test_bounds_off_the_map():
    path = write("m.tif")
    partly = read(path, within=cells(10, 0, 30, 20).bounds)
    assert counts(partly) == (50, 200) and "50% of within lies outside" in partly.warnings[0]
    with refused(r"lies outside.*the map is \[300000, 4400000, 300600, 4400600\]"):
        read(path, within=[-77.4, 39.7, -77.3, 39.8])
    with refused("centre of no cell"):
        read(path, within=cells(0.1, 0.1, 0.4, 0.4).bounds)


def test_a_boundary_in_any_projection_and_format():
    path, ring = write("m.tif"), cells(5, 5, 18, 15) - cells(6, 6, 8, 8)
    corners = in_degrees(ring)["coordinates"]
    rings = [" ".join(f"{x},{y}" for x, y in corner) for corner in corners]
    Path("b.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Polygon><outerBoundaryIs>'
        "<LinearRing><coordinates>{}</coordinates></LinearRing></outerBoundaryIs><innerBoundaryIs>"
        "<LinearRing><coordinates>{}</coordinates></LinearRing></innerBoundaryIs></Polygon>"
        "</Placemark></kml>".format(*rings)
    )
    albers = shapely.geometry.shape(transform_geom(UTM, "EPSG:5070", ring))
    for boundary in (
        write_geojson(Path("b.geojson"), in_degrees(ring), "utf-16"),
        zipped("b.kmz", {"doc.kml": Path("b.kml")}),
        write_shapes("b.gpkg", [ring]),
        write_shapes("b.shp", [albers], "EPSG:5070"),
    ):
        reading = read(path, within=boundary)
        assert counts(reading) == (46, 126) and reading.map.valid.shape == (10, 13)
        assert not reading.warnings
    assert {"m.tif", "b.shp", "b.shx", "b.dbf", "b.prj"} <= set(map(str, reading.files))
    with refused("is not a boundary"):
        read(path, within=path)


def test_longitudes_may_run_from_zero():
    path = write("m.tif", crs="EPSG:4326", transform=Affine(0.1, 0, 280, 0, -0.1, 40))
    assert counts(read(path, within=[-80, 38, -79, 40])) == (100, 200)
    assert read(path, cell_size="10 km").share_in_file == pytest.approx(0.375, abs=0.01)


@settings(max_examples=8)
@given(st.integers(0, 99), st.floats(0.05, 0.95), st.integers(10, 200))
def test_cell_size_keeps_the_habitat_share(seed, share, size):
    values = np.where(np.random.default_rng(seed).random((40, 50)) < share, 41, 82).astype("uint8")
    habitat, valid = counts(read(write("m.tif", values), cell_size=size))
    assert habitat == pytest.approx(valid * (values == 41).mean(), abs=0.501)


def test_cell_size_keeps_habitat_in_its_place(monkeypatch):
    monkeypatch.setattr(grid, "STRIP_CELLS", 60)
    path = write("m.tif")
    assert_is_the_land(read(path, cell_size="30 m"))
    assert np.array_equal(read(path, cell_size="0.15 km").map.habitat, FOREST[::5, ::5])
    assert np.array_equal(read(path, cell_size=15).map.habitat, FOREST.repeat(2, 0).repeat(2, 1))
    with refused("larger cell_size"):
        read(path, cell_size="1 cm")
    with refused("smaller one"):
        read(path, cell_size="5 km")


def test_tied_cells_are_spread_over_the_map():
    stripes = np.tile(np.array([41, 82], "uint8"), (80, 40))
    habitat = read(write("m.tif", stripes), cell_size=60).map.habitat
    assert habitat.mean() == 0.5 and habitat[:20].mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(("west", "north", "width", "height"), [(10, 70, 1, 1), (-180, 90, 18, 6)])
def test_degrees_go_to_an_equal_area_grid(west, north, width, height):
    path = write("m.tif", crs="EPSG:4326", transform=Affine(width, 0, west, 0, -height, north))
    facts = describe_map(read(path, cell_size=f"{20 * width} km").map)

    def hectares(rows, columns):
        zone = math.sin(math.radians(north)) - math.sin(math.radians(north - rows * height))
        return RADIUS**2 * math.radians(columns * width) * zone / 1e4

    assert facts["area_ha"] == pytest.approx(hectares(20, 20), rel=0.02)
    assert facts["habitat_share"] == pytest.approx(hectares(10, 15) / hectares(20, 20), abs=0.004)
    assert "Equal Area" in facts["projection"]


def test_coarsen_counts_no_ground_beyond_the_map():
    assert counts(read(write("m.tif", np.full((21, 21), 41, "uint8")), coarsen=10)) == (4, 4)


@pytest.mark.parametrize("name", ["f.shp", "f.gpkg", "f.geojson", "f.fgb", "f.gdb", "a;b!.shp"])
def test_polygons_give_the_map_that_their_raster_does(name):
    write_shapes("f" + Path(name).suffix, FIELDS, **COLUMNS)
    for part in list(Path().glob("f.*")):
        part.rename(part.with_stem(Path(name).stem))
    for rule, column in (("forêt", "cover"), (41, "code"), ({"max": 50}, "CODE")):
        assert_is_the_land(read(name, rule, attribute=column, cell_size=30))


def test_polygons_in_a_zip_and_the_choice_of_attribute():
    write_shapes("f.shp", FIELDS, **COLUMNS, parcel=[7, 41, 9])
    path = zipped("f.zip", {f"gis/{part}": part for part in Path().glob("f.*")})
    with refused("need a cell_size.*cover: Crops, Forêt"):
        read(path)
    with refused("choose one with attribute: code, parcel"):
        read(path, cell_size=30)
    with refused("no class Heath"):
        read(path, "Heath", cell_size=30)
    assert "applied to cover" in read(path, "Forêt", cell_size=30).warnings[0]
    assert counts(read(path, 7, attribute="parcel", nodata=9, cell_size=30)) == (150, 200)
    Path("f.shp").write_bytes(Path("f.shp").read_bytes()[:-40])
    with refused("truncated"):
        read("f.shp", cell_size=30)


def test_ground_between_polygons_is_other_land():
    path = write_shapes("f.gpkg", [cells(0, 0, 15, 10), cells(0, 15, 20, 20)], code=[41, 82])
    boxed = read(path, cell_size=30)
    assert counts(boxed) == (150, 400) and "no polygon on 38%" in boxed.warnings[0]
    assert counts(read(path, cell_size=30, within=path)) == (150, 250)
    assert counts(read(path, None, cell_size=30)) == (250, 400)
    assert counts(read(path, cell_size=30, within=cells(10, -10, 30, 10).bounds)) == (50, 400)


def test_polygons_in_degrees_keep_their_area():
    wood = shapely.Point(WEST, NORTH).buffer(500)
    path = write_geojson(Path("w.geojson"), in_degrees(wood), "utf-8-sig")
    facts = describe_map(read(path, None, cell_size="20 m").map)
    assert facts["habitat_area_ha"] == pytest.approx(wood.area / 1e4, rel=0.01)


def test_invalid_rings_are_repaired_and_points_are_not_habitat():
    bow_tie = [[WEST, SOUTH], [EAST, NORTH], [EAST, SOUTH], [WEST, NORTH]]  # and left open
    path = write_geojson(Path("w.geojson"), {"type": "Polygon", "coordinates": [bow_tie]})
    reading = read(path, None, cell_size=30)
    assert counts(reading) == pytest.approx((200, 400), abs=1)
    assert "taken as metres" in reading.warnings[0] and "repaired" in reading.warnings[1]
    mixed = write_shapes("m.gpkg", [*FIELDS, shapely.Point(0, 0)], code=[41, 82, 82, 41])
    reading = read(mixed, cell_size=30)
    assert counts(reading) == (150, 400) and "no area" in reading.warnings[0]
    for shape in (shapely.Point(0, 0), shapely.LineString([(0, 0), (9, 9)])):
        with refused("holds no polygons"):
            read(write_shapes("p.geojson", [shape]), None, cell_size=30)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        ({"type": "Poligon", "coordinates": []}, "feature 1: 'Poligon' is no type"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, "0"], [1, 1]]]}, "'0' is not a number"),
    ],
)
def test_a_geometry_that_gdal_would_drop_is_refused(geometry, message):
    with refused(message):
        read(write_geojson(Path("w.geojson"), geometry), None, cell_size=30)
