"""The places, orders, classes and maps that events name, laid on a map of 20 × 20 cells of 30 m."""

import zipfile

import numpy as np
import pytest
import rasterio
import shapely

import fragweb
from fragweb import FragwebError
from fragweb.experiment.inputs import read_design
from fragweb.experiment.landscapes import Builder
from fragweb.readers.gis.events import read_layers
from fragweb.readers.gis.grid import move_shapes
from fragweb.readers.gis.habitat import read_with_niches
from fragweb.sim.seeds import Seed
from tests.maps import EAST, FOREST, LAND, NORTH, TRANSFORM, UTM, WEST, write, write_shapes, zipped

Scale, Move = rasterio.Affine.scale, rasterio.Affine.translation
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

ROW_4 = NORTH - 4.5 * 30
ROAD = shapely.LineString([(WEST - 500, ROW_4), (EAST + 500, ROW_4)])
SQUARE = shapely.box(WEST + 300, NORTH - 450, EAST, NORTH - 150)  # rows 5 to 14, columns from 10
IN_SQUARE = np.zeros((20, 20), bool)
IN_SQUARE[5:15, 10:] = True
BARE_FILE = {"array": None, "path": "bare.tif", "habitat": [41]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    land = LAND.copy()
    land[15:] = 21
    write("land.tif", land)


def experiment(*events, **more):
    return {
        "model": "swihart.lattice",
        "landscape": {"kind": "raster", "path": "land.tif", "habitat": [41]},
        "steps": 10,
        "replicates": 1,
        "scenarios": {"plan": [{"step": 1} | event for event in events]},
    } | more


def laid_out(*events, **more):
    """The timeline and the warnings."""
    design = read_design(experiment(*events, **more))
    ground = read_with_niches(design.landscape, design.niches).map if design.on_map else None
    reading = read_layers(design.scenarios, design.landscape, design.niches, design.shape)
    builder = Builder(ground or design.shape, "random", True, design.scenarios, reading.layers)
    ((_, timeline),) = builder.timelines([design.points[0].habitat], Seed(1, 0))
    return timeline, reading.warnings


def changed(*events, **more):
    timeline, _ = laid_out(*events, **more)
    return timeline.final != timeline.landscape.habitat


def rows(*numbers):
    return np.isin(np.arange(20), numbers)[:, None] & FOREST


@pytest.mark.parametrize("name", ["road.gpkg", "road.geojson", "road.fgb"])
@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:2248"], ids=["utm", "degrees", "feet"])
def test_a_road_in_any_projection(name, crs):
    write_shapes(name, move_shapes(np.array([ROAD]), UTM, crs), crs)
    assert np.array_equal(changed({"destroy": name}), rows(4))
    assert np.array_equal(changed({"destroy": name, "buffer": "5 m"}), rows(4))
    assert np.array_equal(changed({"destroy": name, "buffer": "0.07 km"}), rows(2, 3, 4, 5, 6))


def test_a_point_and_a_polygon():
    point = move_shapes(np.array([shapely.Point(WEST + 135, ROW_4)]), UTM, "EPSG:4326")
    write_shapes("mast.gpkg", point, "EPSG:4326")
    assert np.argwhere(changed({"destroy": "mast.gpkg"})).tolist() == [[4, 4]]
    assert changed({"destroy": "mast.gpkg", "buffer": "35 m"}).sum() == 5
    write_shapes("site.shp", [SQUARE])
    assert np.array_equal(changed({"destroy": "site.shp"}), IN_SQUARE & FOREST)


def test_a_file_of_lines_and_polygons_needs_its_layer():
    write_shapes("plans.gpkg", [ROAD], layer="road")
    write_shapes("plans.gpkg", [SQUARE], layer="site")
    with zipfile.ZipFile("plans.zip", "w") as archive:
        archive.write("plans.gpkg")
    for name in ("plans.gpkg", "plans.zip"):
        with pytest.raises(FragwebError, match="choose one with layer: road, site"):
            changed({"destroy": name})
    assert np.array_equal(changed({"destroy": "plans.gpkg", "layer": "road"}), rows(4))


def test_a_place_restores_all_its_cells_and_classes_narrow_that():
    write_shapes("site.gpkg", [SQUARE.union(shapely.box(WEST, NORTH - 600, EAST, NORTH - 570))])
    place = IN_SQUARE | (np.arange(20) == 19)[:, None]
    assert np.array_equal(changed({"restore": "site.gpkg"}), place & ~FOREST)
    assert np.array_equal(changed({"restore": "site.gpkg", "classes": 82}), IN_SQUARE & ~FOREST)


def test_hectares_and_classes():
    assert changed({"destroy": "0.9 ha"}).sum() == 10
    assert not changed({"restore": "0.9 ha"}).any()
    grown = changed({"restore": "2.25 ha", "classes": [82], "order": "edge"})
    assert grown[10, :15].all() and grown[:10, 15].all() and grown.sum() == 25


@pytest.mark.parametrize("how", ["same", "finer", "wider", "south up", "no coordinates", "nodata"])
def test_a_mask_on_any_grid(how):
    mask = IN_SQUARE.astype("uint8")
    ways = {
        "same": {"values": mask},
        "finer": {"values": mask.repeat(3, 0).repeat(3, 1), "transform": TRANSFORM @ Scale(1 / 3)},
        "wider": {"values": np.pad(mask, 7), "transform": TRANSFORM @ Move(-7, -7)},
        "south up": {"values": mask[::-1], "transform": TRANSFORM @ Move(0, 20) @ Scale(1, -1)},
        "no coordinates": {"values": mask, "transform": None, "crs": None},
        "nodata": {"values": np.where(IN_SQUARE, 7, np.nan).astype("float32")},
    }
    write("mask.tif", **ways[how])
    assert np.array_equal(changed({"destroy": "mask.tif"}), IN_SQUARE & FOREST)


def test_a_thin_mask_keeps_its_area_on_coarser_cells():
    mask = np.zeros((60, 60), "uint8")
    mask[13, :45] = 1
    write("mask.tif", mask, transform=TRANSFORM @ Scale(1 / 3))
    cells = changed({"destroy": "mask.tif"})
    assert cells.sum() == cells[4].sum() == 5


@pytest.mark.parametrize("crs", [UTM, "EPSG:32617"])
def test_a_mask_that_is_cropped_to_its_place_keeps_its_area(crs):
    corner = move_shapes(np.array([shapely.Point(WEST + 50, NORTH - 50)]), UTM, crs)[0]
    transform = Move(corner.x, corner.y) @ Scale(10, -10)
    write("mask.tif", np.ones((12, 12), "uint8"), crs=crs, transform=transform)
    assert changed({"destroy": "mask.tif"}).sum() == 120**2 / 30**2


@pytest.mark.parametrize("name", ["2030.tif", "2030", "30%", "all", "edge", "1st plan"])
def test_a_file_named_like_an_amount_or_an_order_stays_a_file_in_the_jobs(name, tmp_path):
    (tmp_path / "plans").mkdir()
    write(f"plans/{name}", IN_SQUARE.astype("uint8"))
    events = {"destroy": f"plans/{name}"}, {"destroy": 0.1, "order": f"plans/{name}"}
    in_a_job = read_design(read_design(experiment(*events)).resolved)
    assert [list(event.paths()) for event in in_a_job.scenarios["plan"]] == [["destroy"], ["order"]]


@pytest.mark.parametrize(
    "choice", [{"path": "years.tif", "band": 2}, {"path": "a.zip", "layer": "b.tif"}]
)
def test_another_map_need_not_have_the_layers_or_bands_of_the_first(choice, tmp_path):
    later = np.where(IN_SQUARE, 41, 82).astype("uint8")
    write("later.tif", later)
    write("years.tif", np.array([later, LAND]))
    zipped("a.zip", {"a.tif": tmp_path / "later.tif", "b.tif": tmp_path / "land.tif"})
    landscape = {"kind": "raster", "habitat": [41]} | choice
    assert np.array_equal(changed({"map": "later.tif"}, landscape=landscape), IN_SQUARE != FOREST)
    assert not changed({"map": choice["path"]}, landscape=landscape).any()


def test_an_order_takes_the_highest_values_first_and_nodata_last():
    value = np.arange(400, dtype="float32").reshape(20, 20)
    value[9] = np.nan
    write("value.tif", value)
    timeline, warnings = laid_out({"destroy": "20%", "order": "value.tif", "over": 2})
    first, second = (set(change.destroyed // 20) for change in timeline.landscape.changes)
    assert (first, second) == ({8}, {7})
    assert warnings == ["value.tif has no value in 20 cells, which go last"]


def test_a_generated_landscape_takes_rasters_of_its_size():
    write("mask.tif", IN_SQUARE.astype("uint8"))
    generated = {"landscape": {"kind": "random"}, "size": 20}
    assert np.array_equal(changed({"destroy": "mask.tif"}, **generated), IN_SQUARE)
    with pytest.raises(FragwebError, match="20 × 20 cells, and the landscape 30 × 30"):
        changed({"destroy": "mask.tif"}, **generated | {"size": 30})


def test_another_map_is_read_by_the_same_rule_and_its_nodata_changes_nothing():
    later = np.where(IN_SQUARE, 41, 82).astype("uint8")
    later[0] = 255
    write("later.tif", later, nodata=255)
    timeline, warnings = laid_out({"map": "later.tif"})
    assert np.array_equal(timeline.final, IN_SQUARE | rows(0))
    assert warnings == ["later.tif has no data in 20 cells, which stay as they are"]


def test_a_restored_cell_keeps_its_niche_and_new_habitat_suits_every_species():
    land = LAND.copy()
    land[:5, :15] = 42
    write("land.tif", land)
    write("later.tif", np.where(land == 41, 42, np.where(land == 42, 41, land)).astype("uint8"))
    web = {
        "model": "web.lattice",
        "web": {"eats": {"moth": []}},
        "params": {"habitat": [42], "e": 0, "c": 50, "dispersal": "global"},
        "landscape": {"kind": "raster", "path": "land.tif", "habitat": [41, 42]},
        "snapshots": [10],
    }

    def moths(*events):
        return fragweb.study(experiment(*events, **web)).snapshots.state[0][0] > 0

    regrown = moths({"destroy": "50%"}, {"restore": "all", "classes": [82]})
    assert np.array_equal(regrown, land != 41)
    # Every moth's cell has become unsuitable, so none is left to reach the new ones.
    assert not moths({"map": "later.tif"}).any()


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"destroy": "far.gpkg"}, "scenarios.plan.0.destroy: far.gpkg misses the map. As"),
        ({"destroy": "far.tif"}, "far.tif misses the map. As"),
        ({"destroy": 0.1, "order": "far.tif"}, "plan.0.order: far.tif misses the map"),
        ({"destroy": "blank.tif"}, "marks none of its valid cells"),
        ({"destroy": "sliver.gpkg"}, "a narrow shape needs a buffer"),
        ({"destroy": "land.tif", "buffer": "9 m"}, "buffer applies only to a vector file"),
        ({"destroy": "empty.geojson", "buffer": "9 m"}, "empty.geojson is empty"),
        ({"destroy": 0.1, "order": "far.gpkg"}, "an order is random, edge, best or a raster"),
        ({"map": "far.tif"}, "far.tif is not on the map's grid"),
        ({"restore": 0.1, "classes": [99]}, "plan.0.classes: land.tif has no"),
    ],
)
def test_files_that_do_not_fit_are_refused(event, message, tmp_path):
    (tmp_path / "empty.geojson").touch()
    write_shapes("far.gpkg", [shapely.box(0, 0, 100, 100)])
    write_shapes("sliver.gpkg", [shapely.box(WEST, NORTH - 2, EAST, NORTH - 1)])
    write("far.tif", transform=TRANSFORM @ Move(100, 0))
    write("blank.tif", np.zeros((20, 20), "uint8"))
    with pytest.raises(FragwebError, match=message):
        fragweb.run(experiment(event))


@pytest.mark.parametrize("event", [{"destroy": "1 ha"}, {"destroy": "a.gpkg", "buffer": "9 m"}])
@pytest.mark.parametrize("cut", [{}, {"coarsen": 2}, {"within": [3, 3, 17, 17], **BARE_FILE}])
def test_a_distance_or_area_needs_a_scale(event, cut):
    write("bare.tif", crs=None, transform=None)
    landscape = {"kind": "raster", "array": FOREST} | cut
    with pytest.raises(FragwebError, match="the map has no scale in metres"):
        fragweb.run(experiment(event, landscape=landscape))
