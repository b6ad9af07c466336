"""What twenty events add to a run: python -m benchmarks.scenarios"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import fragweb
from benchmarks.tables import finish, ratio, table
from benchmarks.timing import seconds
from fragweb.experiment.inputs import read_design

_CEILING = 1.5
_TURNS = 7  # so that a slow spell of the machine meets both sides
_MOST_STEPS = 4000  # the longer protocols are cut, which makes the events weigh more
_WORKLOADS: dict[str, dict[str, Any]] = {
    "Three-level web": {"model": "web.lattice", "web": {"eats": {"y": ["x"], "z": ["y"]}}},
    "Kondoh": {"model": "kondoh.lattice", "replicates": 1},
    "Swihart": {"model": "swihart.lattice"},
    "Bascompte & Solé": {"model": "bascompte.lattice"},
    "Liao, 2 levels": {"model": "liao.lattice"},
    "Liao, 3 levels": {"model": "liao.lattice", "params": {"levels": 3}},
    "Nakagiri & Tainaka": {"model": "nakagiri.lattice", "replicates": 2},
    "Lever": {"model": "lever.lattice", "replicates": 1},
}


def _twenty_events(burn_in: int) -> list[dict[str, Any]]:
    """Losses and restorations in turn, so that no species dies and saves the run its work."""
    actions = [{"destroy": 0.02}, {"restore": 0.019}] * 10
    return [{"step": burn_in * n // 20} | action for n, action in enumerate(actions, 1)]


def rows() -> Iterator[tuple[object, ...]]:
    """By `fragweb.run`, so with the choosing of the cells."""
    for name, workload in _WORKLOADS.items():
        steps = min(read_design(workload).steps, _MOST_STEPS)
        plain = workload | {"steps": steps, "burn_in": steps // 2}
        eventful = plain | {"scenarios": {"plan": _twenty_events(steps // 2)}}
        fragweb.run(plain | {"steps": 2, "burn_in": 1})
        runs = [partial(fragweb.run, each) for each in (plain, eventful)]
        turns = [[seconds(run) for run in runs] for _ in range(_TURNS)]
        without, within = map(min, zip(*turns, strict=True))
        cost = ratio(f"events, {name}", within / without, ceiling=_CEILING)
        yield name, steps, f"{1000 * without:.0f}", f"{1000 * within:.0f}", cost


def print_table() -> None:
    table(f"Model | Steps | No events, ms | Twenty, ms | Ratio, at most {_CEILING}×", rows())


if __name__ == "__main__":
    print_table()
    finish()
