"""Print the tables on food webs of docs/performance.md. Run it on an idle machine."""

import math
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

from benchmarks.tables import finish, ratio, table
from benchmarks.timing import Workload
from tests.plain.web import kernel_of
from tests.web_runs import CHAIN, web

_TURNS = 5
_BASAL_SHARE = 0.27
_NEARLY_LINEAR = 20  # times the cost, at most, for ten times the work


def cascade(species: int, links: int) -> dict[str, list[str]]:
    """A random web in which each consumer eats some of those before it."""
    generator = np.random.default_rng(1)
    names = [f"s{number:04}" for number in range(species)]
    consumers = range(round(_BASAL_SHARE * species), species)
    chosen = {(consumer, int(generator.integers(consumer))) for consumer in consumers}
    while len(chosen) < links:
        consumer = int(generator.choice(consumers))
        chosen.add((consumer, int(generator.integers(consumer))))
    eats: dict[str, list[str]] = {name: [] for name in names}
    for consumer, prey in sorted(chosen):
        eats[names[consumer]].append(names[prey])
    return eats


def in_turns(runs: list[tuple[Workload, Callable[[int, int], Any]]]) -> list[float]:
    """The least time of each, taken in turns, so that a slow spell of the machine hits them all."""
    turns = [[work.nanoseconds(run) for work, run in runs] for _ in range(_TURNS)]
    return np.min(turns, axis=0).tolist()


def beside_the_twin() -> Iterator[tuple[object, ...]]:
    losses = {"D": {"from": 0, "to": 0.93, "step": 0.03}}
    for name, floor, experiment in [
        ("Three-level chain, one point", 10, web(CHAIN)),
        ("The same, 32 values of D", 40, web(CHAIN, sweep=losses, steps=400)),
        ("110 species and 650 links, one point", 15, web(cascade(110, 650), steps=200)),
    ]:
        work = Workload.of(experiment)
        fast, plain = work.nanoseconds(work.fast, 5), work.twins_nanoseconds()
        times = f"{plain:.1f}", f"{fast:.2f}"
        yield name, work.design.steps, *times, ratio(name, plain / fast, floor), f"{floor}×"


def run_fft(work: Workload, spectrum: np.ndarray, steps: int, burn_in: int) -> np.ndarray:
    """A chain on a torus in NumPy, with S by SciPy's FFT in single precision."""
    k, habitat = work.design.points[0].params, work.landscapes[0].habitat
    generator, totals = np.random.default_rng(1), np.zeros(len(k.species()))
    old = (generator.random((len(totals), *habitat.shape)) < k.start) & habitat
    for step in range(steps):
        pressure = fft.irfft2(fft.rfft2(old.astype(np.float32)) * spectrum, habitat.shape)
        uniform = generator.random(old.shape, np.float32)
        risk = np.full(old.shape, k.e, np.float32)
        risk[:-1] += np.float32(k.mu) * old[1:]
        new = old & (uniform >= risk) | ~old & habitat & (uniform >= np.exp(-k.c * pressure))
        for level in range(1, len(new)):
            new[level] &= new[level - 1] & (old[level] | old[level - 1])
        if step >= burn_in:
            totals += [np.count_nonzero(level) for level in new]
        old = new
    return totals / (steps - burn_in) / habitat.size


def spectrum_of(work: Workload) -> np.ndarray:
    shape, folded = work.design.shape, np.zeros(work.design.shape, np.float32)
    for (down, right), weight in kernel_of(work.design.points[0].params.dispersal).items():
        folded[down % shape[0], right % shape[1]] += weight
    return fft.rfft2(folded)


def distances() -> Iterator[tuple[object, ...]]:
    for name, eats, params in [
        ("One species", {"x": []}, {}),
        ("Three-level chain", CHAIN, {}),
        ("The same, D = 0.5", CHAIN, {"D": 0.5}),
    ]:
        work = {
            mean: Workload.of(web(eats, params | {"dispersal": mean}, steps=200))
            for mean in (3, 10, 40, 400)
        }
        by_transform = partial(run_fft, work[10], spectrum_of(work[10]))
        runs = [*((each, each.fast) for each in work.values()), (work[10], by_transform)]
        *times, by_fft = in_turns(runs)
        fast = dict(zip(work, times, strict=True))
        yield (
            name,
            *(f"{time:.1f}" for time in (*fast.values(), by_fft)),
            ratio(f"{name}, beside the FFT", by_fft / fast[10], floor=2),
            ratio(f"{name}, 40 cells over 3", fast[40] / fast[3], ceiling=2),
        )


def cost(experiment: dict[str, Any]) -> np.ndarray:
    """Nanoseconds and peak bytes of a run."""
    work = Workload.of(experiment | {"steps": 100})
    time = work.nanoseconds(work.fast, 3) * work.updates()
    tracemalloc.start()
    work.fast(2, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([time, peak])


def growth() -> Iterator[tuple[object, ...]]:
    base = web(cascade(100, 300), size=100)
    usual = cost(base)
    for name, experiment in [
        ("Cells", base | {"size": round(100 * math.sqrt(10))}),
        ("Links", web(cascade(100, 3000), size=100)),
        ("Species and links", web(cascade(1000, 3000), size=100)),
    ]:
        more = cost(experiment) / usual
        yield name, *(ratio(f"ten times the {name}", m, ceiling=_NEARLY_LINEAR) for m in more)


def print_tables() -> None:
    table("Web | Steps | Twin, ns | Fast, ns | Ratio | Floor", beside_the_twin())
    table(
        "Dispersal, ns at | 3 cells | 10 | 40 | 400 | FFT at 10 | FFT over fast, floor 2× "
        "| 40 over 3, at most 2×",
        distances(),
    )
    table("Ten times the | Time | Memory", growth())


if __name__ == "__main__":
    print_tables()
    finish()
