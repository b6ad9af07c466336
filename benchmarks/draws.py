"""What a draw costs, and what scenarios gain from their trunk: python -m benchmarks.draws"""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from numba.core import event

import fragweb
from benchmarks.stand_in_map import HABITAT_CLASS, stand_in_habitat, write_map
from benchmarks.tables import finish, ratio, require, table
from benchmarks.timing import seconds
from fragweb.sim.models.web.reach import offsets
from fragweb.workflow import in_memory

_TURNS = 5  # so that a slow spell of the machine meets every side
_DRAW_CEILING, _FIT_CEILING, _TRUNK_FLOOR = 1.3, 2.5, 2.2
_STEPS = 400
_EATS = {"caterpillar": ["oak"], "vole": ["oak"], "tit": ["caterpillar"], "hawk": ["tit", "vole"]}
_DISTANCES = {"tit.dispersal": 3, "hawk.dispersal": 12}  # in cells
_MILD = {"mu": 0.02}  # so that no species dies out, which would save a run its work
_RANGES = {"oak.e": {"from": 0.08, "to": 0.12}, "vole.c": {"from": 3, "to": 5}}
_RANGES_OF_DISTANCES = {
    "tit.dispersal": {"from": 2, "to": 4},
    "hawk.dispersal": {"from": 6, "to": 18},
}
_FITTED = ("oak", "tit", "hawk")


def study(**keys: Any) -> dict[str, Any]:
    return {"model": "web.lattice", "web": {"eats": _EATS}, "steps": _STEPS} | keys


def on_map(folder: Path) -> dict[str, Any]:
    write_map(folder / "map.tif", stand_in_habitat())
    path = str(folder / "map.tif")
    return {"landscape": {"kind": "raster", "path": path, "habitat": [HABITAT_CLASS], "coarsen": 3}}


def eight_plans(place: dict[str, Any]) -> dict[str, Any]:
    """A baseline and eight plans, which start three quarters into the run."""
    start = 3 * _STEPS // 4
    plans = {f"fell {n}": [{"step": start, "destroy": f"{2 * n}%"}] for n in range(1, 9)}
    scenarios = {"as_is": [], **plans}
    return study(params=_DISTANCES, burn_in=start, scenarios=scenarios, replicates=2, **place)


def _fastest(runs: list[Callable[[], object]]) -> list[float]:
    turns = []
    for _ in range(_TURNS):
        offsets.cache_clear()  # each turn pays for the alias tables of its distances
        turns.append([seconds(run) for run in runs])
    return list(map(min, zip(*turns, strict=True)))


def _with_fits(plain: dict[str, Any], drawn: dict[str, Any]) -> dict[str, Any]:
    """Its targets are just below what the plain run holds, so that the two do similar work."""
    held = fragweb.run(plain | {"replicates": 1}).set_index("species").occupancy
    shares = held / (stand_in_habitat().mean() if "landscape" in plain else 1)
    observed = {name: {"from": 0.85 * shares[name], "to": shares[name]} for name in _FITTED}
    fits = {f"{name}.c": "fit" for name in _FITTED}
    return drawn | {"params": _MILD | fits, "observed": observed}


def draws(places: dict[str, dict[str, Any]]) -> Iterator[tuple[object, ...]]:
    """By `fragweb.run`, so with the drawing, the checking of the rates and the landscapes."""
    for name, place in places.items():
        for dispersal, params, ranges in (
            ("rook", {}, _RANGES),
            ("distances", _DISTANCES, _RANGES | _RANGES_OF_DISTANCES),
        ):
            label = f"{name}, {dispersal}"
            plain = study(params=_MILD | params, replicates=8, **place)
            drawn = study(params=_MILD, uncertain=ranges, replicates=8, **place)
            fitted = _with_fits(plain, drawn)  # which runs the plain study, and so compiles
            with event.install_recorder("numba:compile") as compiled:
                times = _fastest([partial(fragweb.run, each) for each in (plain, drawn, fitted)])
            yield (
                label,
                f"{1000 * times[0] / plain['replicates']:.0f}",
                ratio(f"a draw, {label}", times[1] / times[0], ceiling=_DRAW_CEILING),
                ratio(f"a fit, {label}", times[2] / times[0], ceiling=_FIT_CEILING),
                require(f"compiles nothing, {label}", not compiled.buffer),
            )


def trunks(places: dict[str, dict[str, Any]]) -> Iterator[tuple[object, ...]]:
    for name, place in places.items():
        shared = partial(fragweb.run, eight_plans(place))

        def alone(run: Callable[[], object] = shared) -> None:
            unshared = partial(in_memory.simulate_replicate, share=False)
            with patch.object(in_memory, "simulate_replicate", unshared):
                run()

        without, within = _fastest([alone, shared])
        gain = ratio(f"trunk, {name}", without / within, floor=_TRUNK_FLOOR)
        yield name, f"{without:.2f}", f"{within:.2f}", gain


def print_tables() -> None:
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"only \d of 8 draws meet")  # they are timed all the same
        places = {"100 × 100": {"size": 100}, "Map at 90 m": on_map(Path(scratch))}
        table(
            f"Five species | Replicate, ms | A draw, at most {_DRAW_CEILING}× "
            f"| With three fits, at most {_FIT_CEILING}× | Compiles nothing",
            draws(places),
        )
        table(
            f"Eight plans | Each from the start, s | With a trunk, s | At least {_TRUNK_FLOOR}×",
            trunks(places),
        )


if __name__ == "__main__":
    print_tables()
    finish()
