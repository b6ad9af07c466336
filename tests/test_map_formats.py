"""Raster formats and archives, and the files that a reading reports."""

import bz2
import gzip
import tarfile
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from scipy.io import netcdf_file

from fragweb.readers.gis import ascii_grid, locate
from tests.maps import (
    LAND,
    NORTH,
    WEST,
    assert_is_the_land,
    cells,
    counts,
    read,
    refused,
    write,
    write_shapes,
    zipped,
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("land.tif")


def convert(name, driver, source="land.tif", **options):
    rasterio.shutil.copy(source, name, driver=driver, **options)
    return Path(name)


def vrt(name, source):
    text = convert(name, "VRT").read_text()
    Path(name).write_text(text.replace(">land.tif<", f">{source}<"))
    return name


FORMATS = {
    **{"img": "HFA", "grd": "RRASTER", "nc": "netCDF", "vrt": "VRT", "gpkg": "GPKG", "bil": "EHdr"},
    **{"dat": "ENVI", "rst": "RST", "sdat": "SAGA", "png": "PNG", "xyz": "XYZ", "ers": "ERS"},
    **{"zarr": "Zarr", "asc": "AAIGrid", "mrf": "MRF", "cub": "ISIS3"},
}


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_gives_the_same_map(suffix):
    made = convert(f"map.{suffix}", FORMATS[suffix])
    before = set(Path().rglob("*"))
    reading = read(made)
    assert_is_the_land(reading)
    assert set(Path().rglob("*")) == before and set(reading.files) <= before


@pytest.mark.parametrize(("main", "named"), [("m.grd", "m.gri"), ("m.bil", "m.hdr")])
def test_any_part_of_a_data_set_may_be_named(main, named):
    convert(main, FORMATS[main[2:]])
    assert_is_the_land(read(named))


def test_compressed_files_keep_their_sidecars():
    Path("m.asc.gz").write_bytes(gzip.compress(convert("m.asc", "AAIGrid").read_bytes()))
    Path("m.asc").unlink()
    reading = read("m.asc.gz")
    assert_is_the_land(reading)
    assert "UTM" in reading.map.crs and {Path("m.asc.gz"), Path("m.prj")} <= set(reading.files)
    for name, compress in {"m.tif.gz": gzip.compress, "m.tif.bz2": bz2.compress}.items():
        Path(name).write_bytes(compress(Path("land.tif").read_bytes()))
        assert_is_the_land(read(name))
    with tarfile.open("m.tgz", "w:gz") as tar:
        tar.add("land.tif", "download/land.tif")
    assert_is_the_land(read("m.tgz"))


def test_a_zip_is_searched_for_its_map():
    clutter = dict.fromkeys(["README.txt", "view.png", "__MACOSX/a/._land.tif"], b"clutter")
    reading = read(zipped("a.zip", {"a/b/Land.TIF": Path("land.tif"), **clutter}))
    assert_is_the_land(reading)
    assert reading.files == [Path("a.zip")]
    assert_is_the_land(read(zipped("b.zip", {"inner.zip": Path("a.zip")})))
    assert_is_the_land(read(zipped("c.zip", {"../../escape.tif": Path("land.tif")})))
    with refused("holds no map"):
        read(zipped("d.zip", {"README.txt": b"words"}))


def test_layer_chooses_among_a_zips_maps():
    other = Path(write("other.tif", LAND[::-1]))
    both = zipped("both.zip", {"2001/land.tif": other, "2021/now.tif": Path("land.tif")})
    with refused("choose one with layer: 2001/land.tif, 2021/now.tif"):
        read(both)
    for layer in ("2021/now.tif", "now.tif", "NOW"):
        assert_is_the_land(read(both, layer=layer))
    with refused("no layer 'then'"):
        read(both, layer="then")
    with refused("holds one map"):
        read("land.tif", layer="now")


def test_layer_chooses_a_netcdf_variable():
    with netcdf_file("two.nc", "w") as file:
        for axis, centres in {"y": NORTH - 585, "x": WEST + 15}.items():
            file.createDimension(axis, 20)
            coordinate = file.createVariable(axis, "d", [axis])
            coordinate[:] = centres + 30 * np.arange(20)
            coordinate.standard_name = f"projection_{axis}_coordinate"
        cover = file.createVariable("cover", "h", ["y", "x"])
        cover[:] = LAND[::-1]
        cover.flag_values, cover.flag_meanings = np.array([41, 82], "h"), "mixed_forest crops"
        height = file.createVariable("height", "h", ["y", "x"])
        height[:] = np.where(LAND == 41, 700, 699)[::-1]
        height.scale_factor = np.float32(0.001)
    with refused("choose one with layer: cover, height"):
        read("two.nc")
    assert_is_the_land(read("two.nc", "Mixed forest", layer="cover"))
    assert_is_the_land(read("two.nc", {"min": 0.7, "max": 0.7}, layer="height", scaled=True))
    assert_is_the_land(read(vrt("v.vrt", 'NETCDF:"two.nc":cover')))


def test_layer_chooses_among_a_geopackages_rasters_and_polygons():
    convert("all.gpkg", "GPKG", RASTER_TABLE="now")
    then = write("then.tif", LAND[::-1])
    convert("all.gpkg", "GPKG", then, RASTER_TABLE="then", APPEND_SUBDATASET="YES")
    write_shapes("all.gpkg", [cells(0, 0, 5, 4)], layer="reserve")
    with refused("choose one with layer: NOW, THEN, reserve"):
        read("all.gpkg")
    assert_is_the_land(read("all.gpkg", layer="now"))
    assert read("all.gpkg", layer="then").map.habitat[-1, 0]
    assert counts(read("all.gpkg", None, layer="reserve", cell_size=30)) == (20, 20)
    assert counts(read("all.gpkg", layer="then", habitat=[41, 82], within="all.gpkg")) == (20, 20)


def test_a_vrt_reports_every_file_behind_it():
    Path("land.tif.aux.xml").write_text("<PAMDataset/>")
    reading = read(vrt("outer.vrt", vrt("inner.vrt", "land.tif")))
    assert_is_the_land(reading)
    assert set(map(str, reading.files)) == {
        "outer.vrt",
        "inner.vrt",
        "land.tif",
        "land.tif.aux.xml",
    }
    zipped("tiles.zip", {"a.tif": Path("land.tif")})
    assert_is_the_land(read(vrt("z.vrt", "/vsizip/tiles.zip/a.tif")))
    assert_is_the_land(read(vrt("a.vrt", convert("m.asc", "AAIGrid"))))
    with refused("draws on gone.tif: no such file"):
        read(vrt("broken.vrt", "gone.tif"))
    with refused("draws on itself"):
        read(vrt("loop.vrt", "loop.vrt"))


def test_what_unpacks_past_the_limit_is_refused_before_it_is_written(monkeypatch):
    monkeypatch.setattr(locate, "MAX_UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(locate.shutil, "copyfileobj", None)
    Path("big.asc.gz").write_bytes(gzip.compress(bytes(10_001)))
    Path("promise.asc.gz").write_bytes(gzip.compress(b"ncols 100\nnrows 51\n"))
    for name in ("big.asc.gz", "promise.asc.gz", zipped("big.zip", {"big.tif": bytes(10_001)})):
        with refused("unpacks to more than 10,000 bytes"):
            read(name)


def test_a_grid_on_one_long_line_is_read_in_pieces(monkeypatch):
    lines = convert("m.asc", "AAIGrid").read_text().splitlines()
    Path("m.asc").write_text("\n".join(lines[:5]) + "\n" + " ".join(lines[5:]).strip())
    monkeypatch.setattr(ascii_grid, "_PIECE", 50)
    assert_is_the_land(read("m.asc"))


@pytest.mark.parametrize(
    "name", ["m.zip", "m.tif.gz", "m.dat", "m.bil", "m.rst", "m.sdat", "m.img", "m.gpkg"]
)
def test_half_a_file_is_called_truncated(name):
    if name == "m.zip":
        zipped(name, {"land.tif": Path("land.tif")})
    elif name == "m.tif.gz":
        Path(name).write_bytes(gzip.compress(Path("land.tif").read_bytes()))
    else:
        convert(name, FORMATS[name[2:]])
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[: len(whole) // 2])
    with refused("truncated"):
        read(name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("sites.csv", "x,y,area\n1,1,2.5\n2,1,1\n1,2,4\n2,2,3\n"),
        ("notes.txt", "Forest is 41."),
        ("settings.json", '{"forest": 41}'),
        ("login.tif", "<!DOCTYPE html><a href='https://example.org'>Sign in</a>"),
    ],
)
def test_other_files_are_told_what_a_map_is(name, text):
    Path(name).write_text(text)
    with refused(r"not a map.*GeoTIFF.*shapefile"):
        read(name)


def test_paths_as_they_are_typed(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("data").mkdir()
    write("data/new.tif")
    assert read("data\\new.tif").files == [Path("data/new.tif")]
    assert read("~/land.tif").files == [tmp_path / "land.tif"]
    assert read("~/land.tif", [41, 42]).warnings[0].startswith("~/land.tif has no cell")
    for path in ("data\new.tif", "C:\\Users\\me\\land.tif", "data\\old.tif"):
        with refused("backslash"):
            read(path)
    with refused("is a folder; name the map in it: new.tif"):
        read("data")
