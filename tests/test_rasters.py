"""Maps as people save them."""

import json
from pathlib import Path

import numpy as np
import pytest
import rasterio

import fragweb
from fragweb.cli import main
from fragweb.keys.landscape import LandscapeSpec
from fragweb.readers.gis import grid
from fragweb.readers.gis.habitat import read_raster

REAL_MAPS = Path(__file__).parents[2] / "shared" / "maps"
GRID = """\
ncols 4
nrows 3
xllcorner 100.5
yllcorner 200
cellsize 30
NODATA_value -9999
41 41 11 -9999
42 11 11 41
41 -9999 42 41
"""
VALUES = np.array([[41, 41, 11, np.nan], [42, 11, 11, 41], [41, np.nan, 42, 41]])
TRANSFORM = rasterio.Affine(30, 0, 100.5, 0, -30, 290)


def write_tiff(path, values, transform=TRANSFORM, crs="EPSG:32618", **options):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, values.dtype, **options
    ) as file:
        file.write(bands)
    return path


def read(path, habitat=(41, 42), **options):
    return read_raster(LandscapeSpec(kind="raster", path=path, habitat=habitat, **options))


def assert_is_the_grid(reading):
    assert np.array_equal(reading.map.valid, ~np.isnan(VALUES))
    assert np.array_equal(reading.map.habitat, VALUES > 40)
    assert reading.map.transform == list(TRANSFORM)[:6]
    assert reading.classes == {11: 3, 41: 5, 42: 2} and not reading.warnings


ASCII_SPELLINGS = {
    "plain": GRID.encode(),
    "upper case": GRID.upper().encode(),
    "CRLF": GRID.replace("\n", "\r\n").encode(),
    "CR": GRID.replace("\n", "\r").encode(),
    "byte-order mark": GRID.encode("utf-8-sig"),
    "UTF-16": GRID.encode("utf-16"),
    "UTF-16 without a mark": GRID.encode("utf-16-be"),
    "dx and dy": GRID.replace("cellsize 30", "dx 30\ndy 30").encode(),
    "centres": GRID.replace("xllcorner 100.5", "xllcenter 115.5")
    .replace("yllcorner 200", "yllcenter 215")
    .encode(),
    "a centre and a corner": GRID.replace("xllcorner 100.5", "xllcenter 115.5").encode(),
    "GRASS": b"north: 290\nsouth: 200\neast: 220.5\nwest: 100.5\nrows: 3\ncols: 4\n"
    + GRID.partition("-9999\n")[2].replace("-9999", "*").encode(),
    "float classes": GRID.replace("41", "41.0").replace("42", "4.2e1").encode(),
    "decimal commas": GRID.replace("41", "41,0")
    .replace("100.5", "100,5")
    .replace("-9999", "-9999,00")
    .encode(),
    "nodata spelt two ways": GRID.replace("value -9999", "value -9999.0").encode(),
    "nodata rounded two ways": GRID.replace("value -9999", "value -3.4028235e+38")
    .replace("-9999", "-3.40282346639e+38")
    .encode(),
    "short nodata key": GRID.replace("NODATA_value", "nodata").encode(),
    "NaN with no tag": GRID.replace("NODATA_value -9999\n", "").replace("-9999", "NaN").encode(),
    "NA from R": GRID.replace("-9999", "NA").encode(),
    "tabs and blank lines": ("\n" + GRID.replace(" ", "\t").replace("\n", " \n\n")).encode(),
    "rows wrapped": GRID.replace("11 ", "11\n").rstrip().encode(),
}


@pytest.mark.parametrize("spelling", ASCII_SPELLINGS)
def test_ascii_grid_spellings(tmp_path, spelling):
    (tmp_path / "map.txt").write_bytes(ASCII_SPELLINGS[spelling])
    assert_is_the_grid(read(tmp_path / "map.txt"))


def test_ascii_grid_that_starts_with_nodata(tmp_path):
    (tmp_path / "map.asc").write_text(GRID.replace("41 41 11", "-9999 41 11"))
    assert read(tmp_path / "map.asc").map.valid[0].tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("dtype", "cell", "tag"),
    [
        ("uint8", 255, 255),
        ("int16", -9999, -9999),
        ("float32", np.nan, None),
        ("float32", np.nan, -9999),
        ("float32", -3.4028235e38, -3.4e38),
    ],
)
def test_geotiff_spellings(tmp_path, dtype, cell, tag):
    values = np.where(np.isnan(VALUES), cell, VALUES).astype(dtype)
    assert_is_the_grid(read(write_tiff(tmp_path / "map.tif", values, nodata=tag)))


def test_a_bound_includes_its_own_float32_value(tmp_path):
    path = write_tiff(tmp_path / "cover.tif", np.array([[0.69, 0.7], [0.9, 0.1]], "float32"))
    assert read(path, {"min": 0.7}).map.habitat.tolist() == [[False, True], [True, False]]
    assert read(path, [0.7]).map.habitat.sum() == 1


def test_coarsen_merges_by_majority_in_any_strip_size(tmp_path, monkeypatch):
    path = write_tiff(tmp_path / "map.tif", VALUES)
    monkeypatch.setattr(grid, "STRIP_CELLS", 1)
    merged = read(path, coarsen=2).map
    # Half of each southern patch lies beyond the map, and the western one has nodata besides.
    assert merged.valid.tolist() == [[True, True], [False, True]]
    assert merged.habitat.tolist() == [[True, False], [False, True]]
    assert merged.transform == [60, 0, 100.5, 0, -60, 290]


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 5, 0, -0.01, 50)}, "latitude"),
        ({"crs": None, "transform": rasterio.Affine(0.01, 0, 5, 0, -0.01, 50)}, "latitude"),
        ({"transform": rasterio.Affine(30, 0, 0, 0, -45, 0)}, "non-square"),
    ],
)
def test_doubtful_geometry_gets_a_warning(tmp_path, options, warning):
    landscape = {
        "kind": "raster",
        "path": write_tiff(tmp_path / "m.tif", VALUES, **options),
        "habitat": [41],
    }
    with pytest.warns(UserWarning, match=warning):
        fragweb.run({"model": "kondoh.ode", "landscape": landscape})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID[:-8], "truncated: it has 10 values"),
        (GRID + "41\n", "too many values"),
        (GRID.replace("42 11", "42 forest"), "line 8: 'forest' is not a number"),
        (GRID.replace("nrows 3\n", ""), "needs nrows"),
        (GRID.replace("cellsize 30\n", ""), "needs cellsize"),
        (
            GRID.replace("42", "11").replace("41", "12"),
            "no cell of habitat class 41, 42. Classes present: 11, 12",
        ),
        (GRID.replace("cellsize 30", "cellsize 0"), "cellsize above 0"),
        (GRID.replace("4\nnrows 3", "6000\nnrows 6000"), "36,000,000 cells.*coarsen: 2"),
        ("", "is empty. A map is a raster"),
    ],
)
def test_bad_ascii_grids_name_the_cause(tmp_path, text, message):
    (tmp_path / "map.asc").write_text(text)
    with pytest.raises(fragweb.FragwebError, match=message):
        read(tmp_path / "map.asc")


def test_bad_geotiffs_name_the_cause(tmp_path):
    bands = write_tiff(tmp_path / "bands.tif", np.array([VALUES * 0, VALUES]))
    assert_is_the_grid(read(bands, band=2))
    cut = write_tiff(tmp_path / "cut.tif", np.tile(VALUES, (50, 50)))
    cut.write_bytes(cut.read_bytes()[:100_000])
    with rasterio.open(
        tmp_path / "huge.tif",
        "w",
        "GTiff",
        90_000,
        90_000,
        1,
        None,
        TRANSFORM,
        "uint8",
        tiled=True,
        sparse_ok=True,
    ):
        pass
    for name, message in {
        "bands": "2 bands; choose",
        "cut": "truncated",
        "huge": "within.*coarsen: 17",
        "absent": "no such file",
    }.items():
        with pytest.raises(fragweb.FragwebError, match=message):
            read(tmp_path / f"{name}.tif")


def test_occupancy_is_a_share_of_valid_cells_and_edges_are_closed(tmp_path):
    landscape = {
        "kind": "raster",
        "path": write_tiff(tmp_path / "m.tif", VALUES),
        "habitat": [41, 42],
    }
    sure = {"c_x": 1, "e_x": 0, "mu": 0}
    table = fragweb.run(
        {
            "model": "swihart.lattice",
            "params": sure,
            "landscape": landscape,
            "steps": 20,
            "replicates": 60,
        }
    )
    # Two clusters of 4 and 3 among 10 valid cells; on a torus they would be one.
    assert set(table[table.species == "prey"].occupancy.round(9)) - {0} == {0.3, 0.4, 0.7}


def test_ode_models_take_their_habitat_from_the_map(tmp_path):
    landscape = {
        "kind": "raster",
        "path": write_tiff(tmp_path / "m.tif", VALUES),
        "habitat": [41, 42],
    }
    for model, own, equivalent in (
        ("kondoh.ode", {"D": 0.2}, {"D": 0.5}),
        ("liao.ode", {}, {"s": 0.7, "q": 10 / 15}),
    ):
        on_map = fragweb.run({"model": model, "params": own, "landscape": landscape})
        np.testing.assert_allclose(
            on_map.occupancy, fragweb.run({"model": model, "params": equivalent}).occupancy
        )


def test_map_command(tmp_path, capsys):
    (tmp_path / "map.asc").write_text(GRID)
    assert main(["map", str(tmp_path / "map.asc"), "--min", "40", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert [
        facts[key] for key in ("valid_cells", "habitat_cells", "q", "clusters", "largest_cluster")
    ] == [10, 7, 10 / 15, 2, 4]
    assert main(["map", str(tmp_path / "map.asc"), "--habitat", "41,42"]) == 0
    assert "Habitat share:   0.7000" in capsys.readouterr().out
    assert main(["map", str(tmp_path / "map.asc"), "--habitat", "41", "--min", "40"]) == 1


@pytest.mark.skipif(not REAL_MAPS.is_dir(), reason="the real maps are not part of the project")
@pytest.mark.parametrize(
    ("name", "classes", "habitat", "valid"),
    [
        ("nlcd_2016_frederick_md.tif", [41, 42, 43], 132_642, 503_150),
        ("nlcd.tif", [4], 767_537, 1_458_207),
        ("landcover2015s.tif", [2], 389_565, 421_478),
    ],
)
def test_real_maps(name, classes, habitat, valid):
    reading = read(REAL_MAPS / name, classes)
    assert (reading.map.habitat.sum(), reading.map.valid.sum(), reading.warnings) == (
        habitat,
        valid,
        [],
    )
    resampled = read(REAL_MAPS / name, classes, cell_size="500 m").map
    assert resampled.habitat.sum() == pytest.approx(resampled.valid.sum() * habitat / valid, abs=1)
