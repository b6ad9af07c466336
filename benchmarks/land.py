"""What a road and a map of quality add to a run: python -m benchmarks.land"""

import json
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from scipy import ndimage

import fragweb
from benchmarks.stand_in_map import HABITAT_CLASS, stand_in_habitat, write_map
from benchmarks.tables import finish, ratio, table
from benchmarks.timing import SEED, seconds
from fragweb.experiment.inputs import read_design
from fragweb.readers.gis.ground import read_ground
from fragweb.sim.landscapes.generate import build_landscape
from tests.plain import run_plain

_CEILING = 1.5
_FLOOR = 5
_TURNS = 7  # so that a slow spell of the machine meets both sides
_STEPS = 400
_TWINS_STEPS = 100
_POOREST = 0.25  # qualities are spread evenly from this to 1, in patches
_ROAD_CORNERS = 700  # about one in each cell that it crosses
_ALONE: dict[str, list[str]] = {"x": []}
_WEB = {"caterpillar": ["oak"], "vole": ["oak"], "tit": ["caterpillar"], "hawk": ["tit", "vole"]}
_RATES = {"vole.e": 0.2, "tit.dispersal": "200 m", "hawk.dispersal": "1 km"}  # the tutorial's


def _write_files(folder: Path) -> None:
    """The map, a quality for each of its cells, and a road that winds across it."""
    write_map(folder / "map.tif", stand_in_habitat())
    with rasterio.open(folder / "map.tif") as file:
        profile, (west, south, east, north) = file.profile, file.bounds
        noise = ndimage.gaussian_filter(np.random.default_rng(2).normal(size=file.shape), 5)
    ranks = noise.ravel().argsort().argsort().reshape(noise.shape) / noise.size
    with rasterio.open(folder / "quality.tif", "w", **profile | {"dtype": "float32"}) as file:
        file.write(_POOREST + (1 - _POOREST) * ranks, 1)
    along = np.linspace(0, 1, _ROAD_CORNERS)
    x, y = west + (east - west) * along, south + (north - south) * (0.5 + 0.15 * np.sin(9 * along))
    road = {"type": "LineString", "coordinates": np.column_stack([x, y]).tolist()}
    crs = {"type": "name", "properties": {"name": str(profile["crs"])}}
    (folder / "road.geojson").write_text(json.dumps(road | {"crs": crs}))


def _study(folder: Path, eats: Any, params: dict[str, Any], **keys: Any) -> dict[str, Any]:
    landscape = {"kind": "raster", "path": folder / "map.tif", "habitat": [HABITAT_CLASS]} | keys
    run = {"steps": _STEPS, "replicates": 2, "landscape": landscape}
    return {"model": "web.lattice", "web": {"eats": eats}, "params": params} | run


def _in_turns(*runs: Callable[[], object], turns: int = _TURNS) -> list[float]:
    """The least time of each. The first turn may compile."""
    return np.min([[seconds(run) for run in runs] for _ in range(1 + turns)], axis=0).tolist()


def _timed(
    folder: Path, key: str, eats: Any, rates: dict[str, Any], turns: int = _TURNS
) -> list[float]:
    """Without and with a road or quality. By `fragweb.run`, so with the reading of the files."""
    if key == "A road":
        own = _study(folder, eats, rates | {"crossing": 0.1}, barriers=folder / "road.geojson")
    else:
        own = _study(folder, eats, rates | {"quality": folder / "quality.tif"})
    studies = _study(folder, eats, rates), own
    return _in_turns(*(partial(fragweb.run, each) for each in studies), turns=turns)


def _costs(folder: Path) -> Iterator[tuple[object, ...]]:
    for key, subject, eats, rates in [
        ("A road", "the tutorial's web", _WEB, _RATES),
        ("A road", "one species at 1 km", _ALONE, {"dispersal": "1 km"}),
        ("Quality", "one species at 200 m", _ALONE, {"dispersal": "200 m"}),
        ("Quality", "one species at 1 km", _ALONE, {"dispersal": "1 km"}),
    ]:
        without, within = _timed(folder, key, eats, rates)
        cost = ratio(name := f"{key}, {subject}", within / without, ceiling=_CEILING)
        yield name, f"{1000 * without:.0f}", f"{1000 * within:.0f}", cost


def _at_other_rates(folder: Path) -> Iterator[tuple[object, ...]]:
    """The rates decide how many cells are vacant, and so what either key costs."""
    for name, value in [("c", 1), ("c", 30), ("e", 0.02), ("dispersal", "5 km")]:
        rates = {"dispersal": "200 m", name: value}
        times = (_timed(folder, key, _ALONE, rates, turns=2) for key in ("A road", "Quality"))
        yield f"`{name}: {value}`", *(f"{within / without:.1f}×" for without, within in times)


def _beside_the_twin(folder: Path) -> Iterator[tuple[object, ...]]:
    design = read_design(_study(folder, _ALONE, {"quality": folder / "quality.tif"}))
    point = design.points[0]
    ground = read_ground(design.landscape, (), design.qualities).map
    landscape = build_landscape(ground, point.habitat, "random", SEED)

    def fast() -> None:
        design.model.load()([point.params], [landscape], SEED).advance(_TWINS_STEPS, True)

    plain = partial(run_plain, design.model.name, point.params, landscape, _TWINS_STEPS, 0, 1)
    twin, own = _in_turns(plain, fast)
    name = "Quality, one species by rook"
    yield name, f"{1000 * twin:.0f}", f"{1000 * own:.0f}", ratio(name, twin / own, _FLOOR)


def print_tables() -> None:
    with tempfile.TemporaryDirectory() as name:
        _write_files(folder := Path(name))
        table(f"Study | Without, ms | With, ms | Ratio, at most {_CEILING}×", _costs(folder))
        table("One species at 200 m, but with | A road | Quality", _at_other_rates(folder))
        table(f"Study | Twin, ms | Fast, ms | Ratio, at least {_FLOOR}×", _beside_the_twin(folder))


if __name__ == "__main__":
    print_tables()
    finish()
