"""No map makes GDAL fetch anything. Every address here is that of the test's own listener."""

import socket
import threading
from pathlib import Path

import pytest
import rasterio
import shapely

from tests.maps import cells, read, refused, write, write_geojson, zipped

WMS = """<GDAL_WMS><Service name="TMS"><ServerUrl>{}/${{z}}/${{x}}/${{y}}.png</ServerUrl></Service>
<DataWindow><UpperLeftX>0</UpperLeftX><UpperLeftY>20</UpperLeftY><LowerRightX>20</LowerRightX>
<LowerRightY>0</LowerRightY><SizeX>20</SizeX><SizeY>20</SizeY></DataWindow>
<BandsCount>1</BandsCount></GDAL_WMS>"""
VRT = """<VRTDataset rasterXSize="20" rasterYSize="20">
<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>
<VRTRasterBand dataType="Byte" band="1"><SimpleSource>
<SourceFilename relativeToVRT="1">{}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
WARPED = """<VRTDataset rasterXSize="20" rasterYSize="20" subClass="VRTWarpedDataset">
<VRTRasterBand dataType="Byte" band="1" subClass="VRTWarpedRasterBand"/>
<GDALWarpOptions><SourceDataset>{}</SourceDataset></GDALWarpOptions></VRTDataset>"""
OVERVIEW = """<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{}</MDI></Metadata>
</PAMDataset>"""
MRF = """<MRF_META><CachedSource><Source>{}</Source></CachedSource>
<Raster><Size x="20" y="20" c="1"/></Raster></MRF_META>"""
OGR_VRT = """<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{}</SrcDataSource>
</OGRVRTLayer></OGRVRTDataSource>"""


@pytest.fixture
def url(tmp_path, monkeypatch):
    """The address of a listener. The test fails if anything called it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    write("land.tif")
    calls = []

    def listen():
        while True:
            with server.accept()[0] as connection:
                if (request := connection.recv(4096)) == b"stop":
                    return
                calls.append(request)

    with socket.create_server(("127.0.0.1", 0)) as server:
        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        with socket.create_connection(server.getsockname()) as connection:
            connection.sendall(b"stop")
        listener.join()
    assert not calls


FILES = {
    "a VRT": {"m.vrt": VRT.format("URL")},
    "a VRT, by vsicurl": {"m.vrt": VRT.format("/vsicurl/URL")},
    "a VRT, by a remote zip": {"m.vrt": VRT.format("/vsizip//vsicurl/URL.zip/a.tif")},
    "a VRT, by NetCDF": {"m.vrt": VRT.format('NETCDF:"URL":cover')},
    "a VRT named as a GeoTIFF": {"m.tif": VRT.format("URL")},
    "a warped VRT": {"m.vrt": WARPED.format("URL")},
    "a nested VRT": {"m.vrt": VRT.format("inner.tif"), "inner.tif": VRT.format("URL")},
    "a VRT of a service": {"m.vrt": VRT.format("tiles.xml"), "tiles.xml": WMS.format("URL")},
    "a service": {"m.xml": WMS.format("URL")},
    "a cache": {"m.mrf": MRF.format("URL")},
    "a cache of a VRT": {"m.mrf": MRF.format("inner.vrt"), "inner.vrt": VRT.format("URL")},
    "a vector VRT": {"m.vrt": OGR_VRT.format("URL")},
    "a mask": {"land.tif": None, "land.tif.msk": VRT.format("URL")},
    "an overview": {"land.tif": None, "land.tif.ovr": WARPED.format("URL")},
    "an overview's tag": {"land.tif": None, "land.tif.aux.xml": OVERVIEW.format("URL")},
}


@pytest.mark.parametrize("case", FILES)
def test_files_that_name_a_server_are_refused(url, case):
    for name, text in FILES[case].items():
        if text:
            Path(name).write_text(text.replace("URL", url))
    first = next(iter(FILES[case]))
    archive = zipped("all.zip", {name: Path(name) for name in FILES[case]})
    with refused("remote source"):
        read(first)
    with refused("remote source|no such file|truncated"):
        read(archive, layer=first)


def test_addresses_and_linked_projections_are_refused(url):
    link = {"type": "link", "properties": {"href": url, "type": "proj4"}}
    linked = write_geojson(Path("a.geojson"), shapely.geometry.mapping(cells(0, 0, 9, 9)), crs=link)
    Path("b.vrt").write_text(OGR_VRT.format(url))
    for path in (url, f"/vsicurl/{url}", linked, "b.vrt"):
        with refused("remote source"):
            read(path, cell_size=30)
        with refused("remote source"):
            read("land.tif", within=path)


def test_an_overview_named_inside_a_geotiff_is_refused(url):
    with rasterio.open("land.tif", "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=url)
    with refused("remote source"):
        read("land.tif")


def test_an_address_in_a_licence_is_no_source(url):
    licence = f'<MDI key="licence">{url}</MDI></Metadata>'
    Path("m.vrt").write_text(VRT.format("land.tif").replace("</Metadata>", licence))
    assert read("m.vrt").map.habitat.sum() == 150
