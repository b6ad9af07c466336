"""An outside peer: EoN's `fast_SIS` on the contact process. It needs `pip install '.[bench]'`.

With d_y = 1 the predator of Nakagiri & Tainaka dies out, and their prey is the contact process
with λ = 2 r / d_x: a step picks each link half a time, and each cell once. EoN's cost
grows with the events in a step and ours does not, so the ratio holds for the default r only.
"""

import time
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec

import numpy as np

import fragweb
from benchmarks.tables import finish, ratio, require, table
from benchmarks.timing import Workload
from fragweb.sim.models.nakagiri.lattice import PREY_AT_START

_SIDE, _STEPS, _BURN_IN = 100, 400, 100
_R, _D_X = 0.5, 0.5
_TOLERANCE = 0.015  # about three standard deviations of the difference of two runs
_FLOOR = 100


def _run_eon() -> tuple[float, float]:
    """Nanoseconds per cell and step, without making the graph, and the mean density."""
    networkx, eon = import_module("networkx"), import_module("EoN")
    torus = networkx.grid_2d_graph(_SIDE, _SIDE, periodic=True)
    graph = networkx.convert_node_labels_to_integers(torus)
    generator = np.random.default_rng(1)
    start = time.process_time()
    times, _, infected = eon.fast_SIS(
        graph, tau=_R / 2, gamma=_D_X, rho=PREY_AT_START, tmax=_STEPS, rng=generator
    )
    taken = time.process_time() - start
    last_events = np.searchsorted(times, np.arange(_BURN_IN, _STEPS) + 1, side="right") - 1
    return 1e9 * taken / (_SIDE**2 * _STEPS), infected[last_events].mean() / _SIDE**2


def contact_process() -> Iterator[tuple[object, ...]]:
    experiment = {
        "model": "nakagiri.lattice",
        "params": {"r": _R, "d_x": _D_X, "d_y": 1, "warm_up": 0},
        "size": _SIDE,
        "steps": _STEPS,
        "burn_in": _BURN_IN,
        "replicates": 1,
    }
    work = Workload.of(experiment)
    our_time = work.nanoseconds(work.fast, 5)
    our_density = fragweb.run(experiment).set_index("species").occupancy["prey"]
    their_time, their_density = _run_eon()
    yield (
        f"λ = {2 * _R / _D_X:g} on {_SIDE} × {_SIDE}",
        f"{their_density:.3f}",
        f"{our_density:.3f}",
        require("EoN's density", abs(our_density - their_density) < _TOLERANCE),
        f"{their_time:.0f}",
        f"{our_time:.2f}",
        ratio("beside EoN", their_time / our_time, _FLOOR),
        f"{_FLOOR}×",
    )


def print_table() -> None:
    if find_spec("EoN"):
        header = "Contact process | Density, EoN | Ours | Alike | ns, EoN | Ours | Ratio | Floor"
        table(header, contact_process())
    else:
        print("\nSkipped the comparison with EoN, which is not installed: pip install '.[bench]'")


if __name__ == "__main__":
    print_table()
    finish()
