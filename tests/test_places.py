"""Vector places, masks and later maps: which features, which cells, and how much area."""

import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyogrio.raw import write as write_layer
from rasterio import Affine

import fragweb
from fragweb.experiment.inputs import read_design
from fragweb.readers.gis import resample, shapes
from fragweb.readers.gis.events import read_layers
from fragweb.readers.gis.grid import move_shapes
from tests.maps import (
    FOREST,
    LAND,
    NORTH,
    TRANSFORM,
    UTM,
    WEST,
    cells,
    counts,
    read,
    refused,
    write,
    write_shapes,
)
from tests.test_scenario_files import IN_SQUARE, changed, experiment, laid_out

UNITS = [cells(2 * n, 0, 2 * n + 2, 2) for n in range(5)]
LATER = np.where(IN_SQUARE, 82, LAND).astype("uint8")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(resample, "_SAMPLES", 100_000)
    write("land.tif")


def on(path="land.tif", **keys):
    return {"landscape": {"kind": "raster", "path": path, "habitat": [41], **keys}}


def line(*points):
    return shapely.LineString([TRANSFORM @ point for point in points])


def layer(event):
    design = read_design(experiment(event))
    return read_layers(design.scenarios, design.landscape, [], design.shape).layers[
        "plan.0.destroy"
    ]


def test_where_chooses_features():
    columns = {"solution": [0, 1, 0, 0, 1], "name": ["Ridge", "Ford", "Ford", "Moor", "Moor"]}
    write_shapes("units.gpkg", UNITS, **columns)
    (warning,) = laid_out({"destroy": "units.gpkg"})[1]
    assert "where: {solution: 1}" in warning and changed({"destroy": "units.gpkg"}).sum() == 20
    for where, units in [
        ({"solution": 1}, [1, 4]),
        ({"SOLUTION": True}, [1, 4]),
        ({"name": ["ridge", "Ford"]}, [0, 1, 2]),
        ({"name": "Moor", "solution": 1}, [4]),
    ]:
        event = {"destroy": "units.gpkg", "where": where}
        assert np.flatnonzero(changed(event)[0, ::2]).tolist() == units and not laid_out(event)[1]


def test_where_tells_long_numbers_apart():
    write_shapes("units.gpkg", UNITS, parcel=123456789010.0 + np.arange(5))
    assert changed({"destroy": "units.gpkg", "where": {"parcel": 123456789012}}).sum() == 4


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"where": {"nome": "a"}}, "no column 'nome'; it has name, n"),
        ({"where": {"name": "z"}}, "no feature with name z. It has name: a, b"),
        ({"where": {"name": "a", "n": 2}}, "no feature of units.gpkg fits all"),
        ({"where": "name = 'a'"}, "should give each column a value"),
        ({"where": {"name": None}}, "should give each column a value"),
        ({"band": 1}, "band applies only to a raster"),
        ({"destroy": "land.tif", "cover": "area"}, "cover applies only to a vector file"),
        ({"destroy": "1 ha", "cover": "area"}, "cover applies only to a place"),
        ({"destroy": "road.gpkg", "cover": "area"}, "cover no area; give them a buffer"),
    ],
)
def test_keys_that_do_not_fit_are_refused(event, message):
    write_shapes("units.gpkg", UNITS[:2], name=["a", "b"], n=[1, 2])
    write_shapes("road.gpkg", [line((0, 1), (9, 1))])
    with refused(message):
        changed({"destroy": "units.gpkg"} | event)


def test_a_thin_road_keeps_its_area_on_the_habitat():
    write_shapes("road.gpkg", [line((-5, 4.3), (25, 4.3))])
    road = {"destroy": "road.gpkg", "buffer": "3 m"}
    (warning,) = laid_out(road)[1]
    assert "0.27 ha of habitat, but marks 1.35 ha" in warning and "cover: area" in warning
    by_area = changed(road | {"cover": "area"})
    assert changed(road).sum() == 15 and by_area.sum() == by_area[4].sum() == 3


def test_cover_counts_only_what_the_event_can_change_by_then_and_reaches_the_jobs():
    write_shapes("plots.gpkg", [cells(0, 0, 10, 0.4), cells(0, 5, 1, 5.9)], kind=["a", "a"])
    write_shapes("west.gpkg", [cells(0, 0, 5, 1)])
    plots = {"destroy": "plots.gpkg", "cover": "area", "where": {"kind": "a"}}
    assert changed(plots).sum() == 5 and changed(plots)[5, 0]
    both = experiment({"destroy": "west.gpkg"}, plots)
    study = fragweb.study(both | {"scenarios": {"as_is": [], **both["scenarios"]}})
    assert study.events.cells_changed.tolist() == [5, 3]


def test_cover_is_exact_where_shapes_overlap_have_holes_and_leave_the_map():
    centres = np.random.default_rng(1).uniform(-1, 21, (12, 2))
    discs = [shapely.Point(TRANSFORM @ tuple(centre)).buffer(100) for centre in centres]
    rings = [disc - disc.buffer(-55) for disc in discs] + [cells(3, 3, 7, 4.5)]
    write_shapes("rings.gpkg", rings)
    grid = [[cells(x, y, x + 1, y + 1) for x in range(20)] for y in range(20)]
    exact = shapely.area(shapely.intersection(grid, shapely.union_all(rings))) / 900
    assert layer({"destroy": "rings.gpkg", "cover": "area"}) == pytest.approx(exact, abs=1e-5)


def test_one_rule_for_centres_on_an_outline():
    write_shapes("across.gpkg", [line((-5, 4.5), (25, 4.5))])
    write_shapes("down.gpkg", [line((4.5, -5), (4.5, 25))])
    across, down = (layer({"destroy": f"{n}.gpkg", "buffer": "30 m"}) for n in ("across", "down"))
    assert across.sum() == across[3:5].sum() == down.sum() == down[:, 4:6].sum() == 40
    box = cells(2.5, 3.5, 17.5, 12.5)
    write_shapes("box.gpkg", [box])
    listed, drawn = (read("land.tif", within=each) for each in (box.bounds, "box.gpkg"))
    assert listed.map.transform == drawn.map.transform
    assert counts(listed) == counts(drawn) == (12 * 7, 15 * 9)
    assert layer({"destroy": "box.gpkg"}).sum() == layer({"destroy": "box.gpkg"})[3:12, 3:18].sum()


def test_a_long_outline_is_buffered_in_pieces_to_the_same_cells(monkeypatch):
    angle = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
    radius = 150 + 20 * np.sin(40 * angle)
    corners = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    write_shapes("bog.gpkg", [shapely.Polygon(corners + np.array([WEST + 300, NORTH - 300]))])
    bog = {"destroy": "bog.gpkg", "buffer": "60 m", "cover": "area"}
    in_pieces = layer(bog)
    monkeypatch.setattr(shapes, "_MOST_CORNERS", 2000)
    assert in_pieces == pytest.approx(layer(bog), abs=0.01) and in_pieces.sum() > 150


def test_shapes_off_the_map_are_counted():
    sites = [TRANSFORM @ (1.5, 1.5), TRANSFORM @ (21, 3), (NORTH, WEST), TRANSFORM @ (500, 3)]
    write_shapes("sites.gpkg", list(shapely.points(sites)))
    timeline, (warning,) = laid_out({"destroy": "sites.gpkg"})
    assert timeline.changed == [1] and warning.endswith("left out: 3 of 4")


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n1,{x},{y}\n",
        "\ufeffNorthing;Easting\r\n{y},0;{x},0\r\n;\r\n",
        "decimalLatitude\tdecimalLongitude\n{lat}\t{lon}\n",
    ],
)
def test_sites_as_a_table(text):
    x, y = WEST + 105, NORTH - 45
    site = move_shapes(np.array([shapely.Point(x, y)]), UTM, "EPSG:4326")[0]
    Path("sites.csv").write_text(text.format(x=x, y=y, lon=site.x, lat=site.y), "utf-8")
    assert np.argwhere(changed({"destroy": "sites.csv"})).tolist() == [[1, 3]]


def test_a_bad_table_of_sites_names_the_cause():
    for text, message in [("a,b\n1,2\n", "needs the columns x and y"), ("x,y\n1,NA\n", "line 2")]:
        Path("sites.csv").write_text(text)
        with refused(message):
            changed({"destroy": "sites.csv"})


@pytest.mark.parametrize("west", [0, -180])
def test_places_all_round_a_world_map(west):
    degrees = {"crs": "EPSG:4326", "transform": Affine(5, 0, west, 0, -5, 90)}
    world = np.full((36, 72), 41, "uint8")
    world[0] = 82
    write("world.tif", world, **degrees)
    boxes = [
        shapely.box(-80, 0, -60, 10),
        shapely.box(-10, 0, 10, 10),
        shapely.box(170, 0, 190, 10),
    ]
    write_shapes("belt.gpkg", boxes, "EPSG:4326")
    marked = changed({"destroy": "belt.gpkg"}, **on("world.tif"))
    assert marked.sum() == 24 == read("world.tif", within="belt.gpkg").map.valid.sum()
    other = degrees | {"transform": Affine(5, 0, -180 - west, 0, -5, 90)}
    write("mask.tif", np.roll(marked, 36, 1).astype("uint8"), **other)
    assert np.array_equal(changed({"destroy": "mask.tif"}, **on("world.tif")), marked)
    flat = on("world.tif", cell_size="500 km")
    area = 6371**2 * np.radians(60) * np.sin(np.radians(10)) / 500**2
    by_area = changed({"destroy": "belt.gpkg", "cover": "area"}, **flat)
    assert by_area.sum() == pytest.approx(area, abs=1.5)
    with refused("a buffer would be up to"):
        changed({"destroy": "belt.gpkg", "buffer": "500 km"}, **flat)
    landscape = {"kind": "raster", "path": "world.tif", "habitat": [41], "cell_size": "500 km"}
    web = {"model": "web.lattice", "web": {"eats": {"moth": []}}, "landscape": landscape}
    with refused("dispersal = 900 km: distances on this map are up to"):
        fragweb.run(web | {"params": {"dispersal": "900 km"}})


def test_an_event_names_its_band():
    write("stack.tif", np.array([~IN_SQUARE, IN_SQUARE], "uint8"))
    write("years.tif", np.array([LAND, LATER]))
    felled = IN_SQUARE & FOREST
    assert np.array_equal(changed({"destroy": "stack.tif", "band": 2}), felled)
    assert not (changed({"destroy": 0.05, "order": "stack.tif", "band": 2}) & ~felled).any()
    assert np.array_equal(
        changed({"map": "years.tif", "band": 2}, **on("years.tif", band=1)), felled
    )


@pytest.mark.parametrize("keys", [{}, {"coarsen": 3}, {"cell_size": 70}])
def test_a_later_map_may_be_wider(keys):
    write("later.tif", LATER)
    write("wider.tif", np.pad(LATER, 2), transform=TRANSFORM @ Affine.translation(-2, -2))
    same, wider = (changed({"map": name}, **on(**keys)) for name in ("later.tif", "wider.tif"))
    assert same.any() and np.array_equal(same, wider)


def test_a_later_map_may_spell_its_projection_otherwise_but_not_be_shifted():
    place = {"crs": "EPSG:3035", "transform": Affine(30, 0, 4_300_000, 0, -30, 3_000_000)}
    write("land.tif", **place)
    write("later.asc", LATER, "AAIGrid", **place)
    assert np.array_equal(changed({"map": "later.asc"}), IN_SQUARE & FOREST)
    write(
        "later.tif",
        LATER,
        **place | {"crs": "+proj=laea +lat_0=52 +lon_0=11 +x_0=4321000 +y_0=3210000"},
    )
    with refused("not on the map's grid"):
        changed({"map": "later.tif"})


@pytest.mark.parametrize(("to", "sign"), [(82, -1), (41, 1)])
def test_a_resampled_later_map_changes_only_where_its_cells_did(to, sign):
    random = np.random.default_rng(3).random
    before = np.where(np.kron(random((30, 30)), np.ones((3, 3))) < 0.5, 41, 82).astype("uint8")
    after = before.copy()
    after[:, :40][random((90, 40)) < 0.3] = to
    write("land.tif", before)
    write("later.tif", after)
    timeline, _ = laid_out({"map": "later.tif"}, **on(cell_size=150))
    change = sign * (timeline.final.astype(int) - timeline.landscape.habitat)
    assert change.min() == 0 and not change[:, 8:].any()
    assert change.sum() == round((before != after).sum() / 25)


def test_a_geopackage_with_a_stale_extent_or_open_in_a_gis():
    write_shapes("plans.gpkg", [cells(0, 0, 4, 4)], layer="site")
    with closing(sqlite3.connect("plans.gpkg", isolation_level=None)) as gis:
        gis.execute("UPDATE gpkg_contents SET min_x = 0, min_y = 0, max_x = 9, max_y = 9")
        within = cells(0, 0, 8, 8).bounds
        assert counts(read("plans.gpkg", None, cell_size=30, within=within)) == (16, 64)
        gis.executescript("""
            PRAGMA journal_mode = WAL;
            CREATE TABLE new (fid INTEGER PRIMARY KEY, geom GEOMETRY);
            INSERT INTO new SELECT fid, geom FROM site;
            INSERT INTO gpkg_contents (table_name, data_type, srs_id)
                VALUES ('new', 'features', 32618);
            INSERT INTO gpkg_geometry_columns VALUES ('new', 'geom', 'GEOMETRY', 32618, 0, 0);
        """)
        assert changed({"destroy": "plans.gpkg", "layer": "new"}).sum() == 16


@pytest.mark.filterwarnings("ignore:Registering non-standard")
def test_a_curve_in_a_collection_is_refused_with_the_remedy():
    arc = struct.pack("<BII6d", 1, 8, 3, WEST, NORTH, WEST + 50, NORTH - 50, WEST + 100, NORTH)
    geometry = np.array([struct.pack("<BII", 1, 7, 1) + arc], object)
    write_layer("arc.gpkg", geometry, [], [], crs=UTM, geometry_type="Unknown")
    with refused("has a curve inside a collection.*straight segments"):
        changed({"destroy": "arc.gpkg"})
