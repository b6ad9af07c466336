"""What a user's study of a map shows: hectares, GeoTIFFs, pictures and its part of the report."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from matplotlib.colors import to_rgba

from fragweb.draw import maps
from fragweb.draw.maps import NODATA, OTHER_LAND
from fragweb.draw.theme import LEVELS
from fragweb.keys.config import Config
from fragweb.outputs.basic import plot
from fragweb.outputs.job import work_of
from fragweb.outputs.maps.occupancy import occupancy
from fragweb.store.job import Job
from fragweb.workflow.plan import Plan
from fragweb.workflow.stages import perform

# 20 × 20 cells of 30 m. Of the 300 in the study area, 150 are habitat: 13.5 of 27 hectares.
LAND = np.zeros((20, 20), "uint8")
LAND[:10, :15] = 1
LAND[15:] = 255
TRANSFORM = rasterio.Affine(30, 0, 300_000, 0, -30, 4_400_600)
# The prey never dies, so it fills the habitat, and the predator dies at once.
RATES = {"c_x": 1, "e_x": 0, "mu": 0, "c_y": 0, "e_y": 1, "psi": 0}


class Study:
    """Does the jobs behind an output in this process, when it is first asked for."""

    def __init__(self, folder):
        grid = {"height": 20, "width": 20, "transform": TRANSFORM, "crs": "EPSG:32618"}
        with rasterio.open(folder / "w.tif", "w", count=1, dtype="uint8", nodata=255, **grid) as f:
            f.write(LAND, 1)
        landscape = {"kind": "raster", "path": folder / "w.tif", "habitat": [1]}
        lattice = {"model": "swihart.lattice", "params": RATES, "steps": 60, "replicates": 4}
        experiments = {
            "lost": lattice | {"landscape": landscape, "sweep": {"lost": [0, 0.2, 1]}},
            "beyond": {"model": "swihart.ode", "landscape": landscape, "sweep": {"D": [0, 0.9]}},
            "torus": lattice | {"params": RATES | {"s": 0.8, "lost": 0.1}, "size": 10},
        }
        self.plan = Plan(Config(experiments=experiments), {})
        self.root = folder / "results"

    def make(self, path):
        if not (self.root / path).exists():
            perform(self.prepared(path), self.root)
        return self.root / path

    def prepared(self, path):
        task = self.plan.tasks[path]
        for source in task.inputs:
            self.make(source)
        return task

    def table(self, path):
        return pd.read_csv(self.make(f"experiments/{path}.csv"))

    def figure(self, draw, name):
        task = self.prepared(f"experiments/{name}/{draw.__name__}.png")
        ((_, _, tables),) = work_of(Job(task, self.root, task.modules))
        return draw(tables)[0]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("study"))


def cells_of(ax, colour):
    return np.isclose(ax.images[0].get_array(), to_rgba(colour), atol=0.01).all(axis=-1)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_tables_give_hectares(study):
    prey = study.table("lost/summary").query("species == 'prey'")
    assert prey.lost_ha.tolist() == [0, 2.7, 13.5]
    assert prey.habitat_ha.tolist() == [13.5, 10.8, 0]
    assert prey.occupied_ha.tolist() == pytest.approx([13.5, 10.8, 0], abs=0.1)
    found = study.table("lost/thresholds").iloc[0]
    assert (found.threshold, found.high) == (0.6, 1)
    assert (found.threshold_ha, found.high_ha, found.habitat_ha) == (8.1, 13.5, 5.4)


def test_a_threshold_in_d_stays_within_the_maps_habitat(study):
    found = study.table("beyond/thresholds").iloc[0]
    assert (found.threshold, found.first_lost, found.threshold_ha) == (0.25, 0.5, 6.75)
    assert study.table("beyond/summary").lost_ha.max() == 13.5
    assert "lost_ha" not in study.table("beyond/replicates")


def test_the_habitat_is_exported_beside_the_occupancies(study):
    folder = study.make("experiments/lost/geotiff.parquet").with_suffix("")
    with rasterio.open(folder / "habitat.tif") as raster:
        assert (raster.transform, raster.crs, raster.nodata) == (TRANSFORM, "EPSG:32618", 255)
        assert (raster.read(1) == LAND).all()
    with rasterio.open(folder / "habitat_left.tif") as raster:
        assert raster.descriptions == ("lost = 0.0", "lost = 0.2", "lost = 1.0")
        left = raster.read()
    with rasterio.open(folder / "prey.tif") as raster:
        prey = raster.read()
    assert np.nansum(left, axis=(1, 2)).tolist() == [150, 120, 0]
    assert (np.isnan(left) == (LAND == 255)).all()
    assert (left[1] == 0.75).any(), "each replicate destroys other cells"
    assert np.nanmax(prey - left) == 0


def test_the_picture_tells_five_kinds_of_cell_apart(study):
    figure = study.figure(occupancy, "lost")
    prey, predator = figure.axes[2:4]  # at lost = 0.2
    destroyed = cells_of(prey, maps.DESTROYED)
    left = (LAND == 1) & ~destroyed
    assert destroyed.sum() == 30 and left.sum() == 120
    assert (cells_of(prey, NODATA) == (LAND == 255)).all()
    assert (cells_of(prey, OTHER_LAND) == (LAND == 0)).all()
    assert (cells_of(predator, maps.EMPTY) == left).all()
    # Full wherever it can live, although other replicates destroy some of those cells.
    full = figure.axes[0].images[0].get_array()[0, 0]
    assert (cells_of(prey, tuple(full)) == left).all()
    assert legend_of(figure) == ["empty habitat", "destroyed habitat", "other land", "nodata"]
    assert [text.get_text() for text in prey.texts] == ["200 m"]
    assert prey.yaxis_inverted(), "the first row, which is north, is at the top"


def test_a_snapshot_tells_them_apart_too(study):
    figure = study.figure(plot.plot, "torus")
    counts = [cells_of(figure.axes[1], c).sum() for c in (OTHER_LAND, maps.DESTROYED)]
    assert counts == [20, 8]
    habitat = cells_of(figure.axes[1], LEVELS[0]) | cells_of(figure.axes[1], maps.EMPTY)
    assert habitat.sum() == 72
    assert {"prey", "destroyed habitat", "other land"} <= set(legend_of(figure))


def test_equal_thresholds_each_have_a_row(study):
    figure = study.figure(plot.plot, "beyond")
    strip = figure.axes[1]
    marks = [line.get_xydata().tolist() for line in strip.lines if line.get_marker() == "D"]
    assert marks == [[[0.25, 0]], [[0.25, 1]]]
    assert [label.get_text() for label in strip.get_yticklabels()] == ["prey", "predator"]
    assert "no habitat left" in legend_of(figure)


def test_the_report_describes_the_map_and_repeats_the_warnings(study):
    lost, beyond, torus = (
        study.make(f"experiments/{name}/report.html").read_text() for name in study.plan.designs
    )
    q = 2 * 275 / (2 * 275 + 25)  # 275 links within the wood, and 25 out of it
    for fact in ("30 m", "27 ha, of which 13.5 ha are habitat", "0.5000", f"{q:.4f}", "UTM zone"):
        assert fact in lost and fact in beyond
    assert "geotiff/habitat.tif" in lost and '<h2 id="warnings' not in lost
    assert '"warning">D = 0.9 is more than' in beyond
    assert "The map" not in torus
