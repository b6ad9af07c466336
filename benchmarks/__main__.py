"""Print the tables of docs/performance.md. Run it on an idle machine."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from statistics import mean
from typing import Any

import fragweb
from benchmarks import draws, land, peer, scenarios, webs
from benchmarks.numpy_swihart import run_numpy
from benchmarks.tables import finish, ratio, table
from benchmarks.timing import Workload, seconds
from fragweb.experiment.inputs import read_design
from fragweb.papers.catalogue import project_papers
from fragweb.sim.landscapes.clustered import clustered_habitat
from fragweb.sim.seeds import Seed
from tests.plain.swaps import blind_swaps

PAPERS = project_papers()


def published(paper: str, name: str, steps: int, **axes: list[Any]) -> dict[str, Any]:
    """A paper's experiment, shortened, with the same share of its steps counted."""
    experiment = PAPERS[paper].experiments[name].as_written()
    grids = experiment["sweep"] if isinstance(experiment["sweep"], list) else [experiment["sweep"]]
    return experiment | {
        "sweep": [grid | axes for grid in grids],
        "steps": steps,
        "burn_in": steps * experiment["burn_in"] // experiment["steps"],
    }


_PHASES = {"update": ["phases"], "census": ["auto"]}  # the model's default automaton
# Name, floor, experiment.
WORKLOADS = [
    ("Kondoh, grid of Fig. 3", 60, published("kondoh", "grid", 400)),
    ("Liao, points of Fig. 4", 25, published("liao", "lattice", 5000, levels=[2])),
    ("Liao, points of Fig. 5", 15, published("liao", "lattice", 5000, levels=[3])),
    (
        "Swihart, sweep of D",
        20,
        published("swihart", "lattice", 2000, stop=["steps"], mu=[0.2], psi=[0.3], **_PHASES),
    ),
    (
        "Bascompte & Solé, sweep of D",
        20,
        published("swihart", "specialist_lattice", 2000, stop=["steps"], **_PHASES),
    ),
    ("Nakagiri & Tainaka, sweep of p", 20, published("nakagiri", "barriers", 1000, warm_up=[0])),
    ("Lever, Fig. 8", 20, published("lever", "control_lattice", 400)),
]
SINGLE_POINTS = {
    "Kondoh": {"model": "kondoh.lattice", "size": 150},
    "Liao, 2 levels": {"model": "liao.lattice", "size": 100},
    "Liao, 3 levels": {"model": "liao.lattice", "size": 100, "params": {"levels": 3}},
    "Swihart": {"model": "swihart.lattice", "size": 100},
    "Bascompte & Solé": {"model": "bascompte.lattice", "size": 100},
    "Nakagiri & Tainaka": {"model": "nakagiri.lattice", "size": 100, "params": {"warm_up": 0}},
    "Lever": {"model": "lever.lattice", "size": 250},
}


def sweeps() -> Iterator[tuple[object, ...]]:
    for name, floor, experiment in WORKLOADS:
        work = Workload.of(experiment)
        fast, plain = work.nanoseconds(work.fast, 3), work.twins_nanoseconds()
        size = len(work.landscapes), work.design.steps
        yield (
            name,
            *size,
            f"{plain:.1f}",
            f"{fast:.2f}",
            ratio(name, plain / fast, floor),
            f"{floor}×",
        )


def peak_bytes(experiment: dict[str, Any]) -> int:
    tracemalloc.start()
    fragweb.run(experiment | {"replicates": 1})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def single_points() -> Iterator[tuple[object, ...]]:
    for name, experiment in SINGLE_POINTS.items():
        small = experiment | {"steps": 1000}
        large = small | {"size": round(small["size"] * 10**0.5)}
        work, larger = Workload.of(small), Workload.of(large)
        fast, plain = work.nanoseconds(work.fast, 3), work.twins_nanoseconds()
        more_time = larger.nanoseconds(larger.fast) * larger.updates() / (fast * work.updates())
        peak_bytes(small)  # the first run loads modules
        base, *others = map(peak_bytes, (small, large, small | {"steps": 10_000}))
        growth = [f"{value:.1f}×" for value in (more_time, *(peak / base for peak in others))]
        yield name, f"{plain:.1f}", f"{fast:.2f}", ratio(name, plain / fast, 1), *growth


def numpy_version() -> Iterator[tuple[object, ...]]:
    work = Workload.of({"model": "swihart.lattice", "params": {"D": 0.2}, "steps": 1000})
    in_numpy = partial(run_numpy, work.design.points[0].params, work.landscapes[0].habitat)
    times = work.nanoseconds(in_numpy), work.twins_nanoseconds(), work.nanoseconds(work.fast)
    yield "ns per site update", *(f"{time:.2f}" for time in times)


def landscapes() -> Iterator[tuple[object, ...]]:
    designs = (read_design(PAPERS["liao"].experiments[name]) for name in ("gallery", "lattice"))
    pairs = sorted({(point.params.s, point.params.q) for d in designs for point in d.points})
    makers = blind_swaps, lambda shape, s, q, seed: clustered_habitat(shape, s, q, Seed(seed, 0))
    slowest = []
    for make in makers:
        make((100, 100), 0.5, 0.6, 0)
        times = {
            pair: mean(seconds(partial(make, (100, 100), *pair, n)) for n in range(10))
            for pair in pairs
        }
        slowest.append(max((time, pair) for pair, time in times.items()))
    cells = [f"{1000 * time:.1f} ms at {pair}" for time, pair in slowest]
    yield len(pairs), *cells, ratio("landscapes", slowest[0][0] / slowest[1][0], 10), "10×"


if __name__ == "__main__":
    table("Workload | Points | Steps | Twin, ns | Fast, ns | Ratio | Floor", sweeps())
    table(
        "One point | Twin, ns | Fast, ns | Ratio | Time at 10× cells | Memory at 10× cells "
        "| Memory at 10× steps",
        single_points(),
    )
    table("Swihart, one point | NumPy | Twin | Fast", numpy_version())
    table("Pairs of (s, q) | Slowest, blind swaps | Slowest, fast | Ratio | Floor", landscapes())
    peer.print_table()
    webs.print_tables()
    scenarios.print_table()
    land.print_tables()
    draws.print_tables()
    finish()
