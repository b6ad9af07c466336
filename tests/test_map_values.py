"""What a map's values mean: nodata, scales, class names and arrays; and the map command."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from pyogrio.raw import write as write_table
from rasterio import Affine
from rasterio.enums import ColorInterp

import fragweb
from fragweb.cli import main
from fragweb.draw import maps
from fragweb.experiment.inputs import read_design
from fragweb.keys.landscape import LandscapeSpec
from tests.maps import (
    FOREST,
    LAND,
    OUTSIDE,
    SOUTH,
    WEST,
    assert_is_the_land,
    counts,
    read,
    refused,
    write,
)

NAMES = {41: "Forest, mixed", 42: "Scrub", 82: "Crops"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def with_outside(fill, dtype):
    return np.where(OUTSIDE, fill, LAND.astype(dtype)).astype(dtype)


@pytest.mark.parametrize(
    ("fill", "dtype"),
    [(-9999, "float32"), (-9999, "int16"), (-128, "int8"), (-32768, "int16"), (-(2**31), "int32")],
)
def test_the_usual_nodata_values_need_no_tag(fill, dtype):
    path = write("m.tif", with_outside(fill, dtype))
    reading = read(path, {"max": 50})
    assert counts(reading) == (150, 300) and f"100 cells of {fill}" in reading.warnings[0]
    assert counts(read(path, {"max": 50}, nodata="none")) == (250, 400)
    assert not read(path, nodata=fill).warnings


def test_nodata_adds_to_the_files_own_unless_none_drops_that():
    path = write("m.tif", with_outside(0, "uint8"), nodata=0)
    assert counts(read(path, nodata=82)) == (150, 150)
    assert counts(read(path, nodata="none")) == (150, 400)
    assert counts(read(path, nodata=["none", 82])) == (150, 250)
    with refused("should be a value, a list of values, or none"):
        read(path, nodata="water")


@pytest.mark.parametrize(("fill", "dtype", "tag"), [(0, "uint8", 0), (np.nan, "float32", None)])
def test_a_map_of_presences_alone_gets_a_warning(fill, dtype, tag):
    path = write("m.tif", np.where(FOREST, 1, fill).astype(dtype), nodata=tag)
    assert "every valid cell is habitat. If its 250 nodata" in read(path, 1).warnings[0]
    assert_is_the_land(read(path, 1, nodata="none"))


def test_a_fill_value_that_passes_the_rule_gets_a_warning():
    path = write("m.tif", with_outside(255, "uint8"))
    assert "give nodata: 255" in read(path, {"min": 50}).warnings[0]
    assert not read(path, {"max": 50}).warnings


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32"])
def test_an_alpha_band_is_a_mask(dtype):
    bands = np.array([LAND, np.where(OUTSIDE, 0, 255)], dtype)
    colours = {"colorinterp": [ColorInterp.gray, ColorInterp.alpha]}
    assert counts(read(write("m.tif", bands, tags=colours, alpha="YES"))) == (150, 300)


def test_a_scale_tag_is_applied_only_when_asked():
    stored = np.where(FOREST, 600, 100).astype("int16")
    path = write("m.tif", stored, tags={"scales": [0.001], "offsets": [0.1]})
    assert_is_the_land(read(path, {"min": 0.7, "max": 0.7}, scaled=True))
    as_stored = read(path, {"min": 500})
    assert counts(as_stored) == (150, 400) and "scale tag of 0.001" in as_stored.warnings[0]
    for rule in ({"min": 0.5}, {"max": 0.5}):
        with refused("scaled: true"):
            read(path, rule)


def test_doubtful_classes_get_a_warning():
    blurred = LAND.astype("float32")
    blurred[:10, 14] = 51.25
    reading = read(write("m.tif", blurred))
    assert counts(reading) == (140, 400) and "10 cells with fractional" in reading.warnings[0]
    reading = read(write("m.tif"), [41, 42, 43])
    assert counts(reading) == (150, 400) and "habitat class 42, 43" in reading.warnings[0]


@pytest.mark.parametrize("rule", [41, "41", "041", "41,", [41.0], np.array([41]), "41; 41"])
def test_classes_as_they_are_typed(rule):
    assert_is_the_land(read(write("m.tif"), rule))


@pytest.mark.parametrize("rule", ["41:43", ["41:43"], "41-43", "41 to 43"])
def test_a_range_of_classes_is_shown_its_spelling(rule):
    with refused(r"\{min: 41, max: 43\}"):
        read(write("m.tif"), rule)


def name_the_classes(how):
    if how == "dBase":
        columns = [np.array(list(NAMES)), np.array(list(NAMES.values()), object)]
        write_table("m.tif.vat.dbf", None, columns, ["VALUE", "COVER"], driver="ESRI Shapefile")
        return
    categories = "".join(f"<Category>{NAMES.get(code, '')}</Category>" for code in range(83))
    rows = "".join(
        f'<Row index="{row}"><F>{code}</F><F>{name}</F><F>{code // 10}</F></Row>'
        for row, (code, name) in enumerate(NAMES.items())
    )
    fields = "".join(
        f"<FieldDefn><Name>{name}</Name><Type>{kind}</Type><Usage>0</Usage></FieldDefn>"
        for name, kind in {"Value": 0, "Cover": 2, "Group": 0}.items()
    )
    inner = {
        "categories": f"<CategoryNames>{categories}</CategoryNames>",
        "table": f"<GDALRasterAttributeTable>{fields}{rows}</GDALRasterAttributeTable>",
    }[how]
    Path("m.tif.aux.xml").write_text(
        f'<PAMDataset><PAMRasterBand band="1">{inner}</PAMRasterBand></PAMDataset>'
    )


@pytest.mark.parametrize("how", ["categories", "table", "dBase"])
def test_classes_by_the_names_that_the_file_holds(how):
    path = write("m.tif")
    with refused("holds no class names"):
        read(path, "Scrub")
    name_the_classes(how)
    reading = read(path, ["forest,  MIXED"])
    assert_is_the_land(reading)
    assert reading.class_names == NAMES and len(reading.files) > 1
    assert counts(read(path, "Forest, mixed,Crops")) == counts(read(path, [41, "Crops"]))
    with refused("no class Heath.*Crops, Forest, mixed, Scrub"):
        read(path, ["Crops", "Heath"])
    if how == "table":
        assert counts(read(path, 4, attribute="group")) == (150, 400)


def test_an_array_runs_as_its_file_does():
    def run(**landscape):
        short = {"model": "kondoh.ode", "sweep": {"D": [0, 0.1]}}
        return fragweb.run(short | {"landscape": {"kind": "raster", **landscape}})

    expected = run(path=write("m.tif", with_outside(0, "uint8"), nodata=0), habitat=41)
    for landscape in (
        {"array": np.ma.array(FOREST, mask=OUTSIDE)},
        {"array": np.ma.array(LAND, mask=OUTSIDE)[None], "habitat": [41]},
        {"array": with_outside(np.nan, "float64"), "habitat": {"max": 50}},
        {"array": pd.DataFrame(with_outside(0, "int64")), "habitat": 41, "nodata": 0},
    ):
        pd.testing.assert_frame_equal(run(**landscape), expected)


def test_an_array_keeps_its_rows_and_takes_its_scale_from_cell_size():
    plain = read(None, None, array=FOREST).map
    assert np.array_equal(plain.habitat, FOREST) and plain.hectares_per_cell() is None
    scaled = read(None, None, array=FOREST, cell_size="50 cm", coarsen=5).map
    assert scaled.habitat.sum() == 6 and scaled.cell_metres() == (2.5, 2.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"array": LAND, "habitat": None}, "needs habitat"),
        ({"array": LAND[0]}, "rows × columns"),
        ({"array": LAND.astype(str)}, "should hold numbers"),
        ({"array": LAND.tolist()}, "in a config, give a path"),
        ({"array": LAND, "path": "m.tif"}, "not both"),
        ({"array": LAND, "within": [0, 0, 5, 5]}, "slice the array"),
        ({"path": "m.tif", "within": [5, 0, 0, 5]}, "west, south, east, north"),
        ({"path": "m.tif", "cell_size": "90 cubits"}, "such as 90 m"),
        ({"path": "m.tif", "cell_size": 90, "coarsen": 2}, "not both"),
    ],
)
def test_bad_keys_name_the_cause(keys, message):
    with refused(message):
        read(**keys)


def test_a_record_keeps_names_alone_and_rebuilds_the_landscape():
    files = {"path": "~\\maps\\m.tif", "within": "/shapes/park.shp"}
    keys = {"habitat": ["Forest", 42], "nodata": "none,0", "cell_size": "0.09km", "scaled": True}
    design = read_design({"model": "kondoh.ode", "landscape": {"kind": "raster", **files, **keys}})
    stored = json.loads(json.dumps(design.resolved))["landscape"]
    assert (stored["path"], stored["within"], stored["cell_size"]) == ("m.tif", "park.shp", "90 m")
    assert LandscapeSpec(**stored | files) == design.landscape
    on_array = read_design({"model": "kondoh.ode", "landscape": {"kind": "raster", "array": LAND}})
    assert on_array.resolved["landscape"] == {"kind": "raster", "path": "array", "habitat": [1]}


def test_map_with_no_rule_shows_what_the_file_holds(capsys):
    write("m.tif")
    name_the_classes("categories")
    assert main(["map", "m.tif"]) == 0
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("150  Forest, mixed", "30 m", "UTM zone 18N", "36.00 ha"))
    assert main(["map", write("c.tif", np.arange(400.0).reshape(20, 20)), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["range"] == [0, 399]
    assert main(["map", "m.tif", "--plot", "m.png"]) == 1


def test_map_takes_negative_bounds_and_shows_both_shares(capsys):
    write("m.tif", transform=Affine(30, 0, -600, 0, -30, 0))
    flags = ["--habitat", "41", "--within", "-600,-600,-120,0", "--nodata", "-1,0"]
    assert main(["map", "m.tif", *flags, "--coarsen", "4"]) == 0
    shown = capsys.readouterr()
    assert "0.5500 (0.4688 in the file)" in shown.out and "from 0.469 to 0.550" in shown.err


def test_the_plot_has_north_up_and_three_kinds_of_ground():
    upside_down = with_outside(0, "uint8")[::-1]
    write("m.tif", upside_down, transform=Affine(30, 0, WEST, 0, 30, SOUTH), nodata=0)
    assert main(["map", "m.tif", "--habitat", "41", "--plot", "m.png"]) == 0
    pixels = imread("m.png")[..., :3]
    found = [
        np.nonzero((abs(pixels - to_rgb(colour)) < 0.01).all(axis=2))[0]
        for colour in (maps.HABITAT, maps.OTHER_LAND, maps.NODATA)
    ]
    shares = np.array([len(rows) for rows in found]) / sum(map(len, found))
    assert shares == pytest.approx([0.375, 0.375, 0.25], abs=0.01)
    assert np.median(found[0]) < np.median(found[1]) < np.median(found[2])
    (ax,) = maps.map_figure(read("m.tif").map, "m.tif").axes
    assert ax.texts[0].get_text() == "200 m"
    assert ax.lines[0].get_xdata() == pytest.approx([0, 200 / 30])
