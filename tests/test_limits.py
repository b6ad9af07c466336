"""Work that is too large is refused quickly, and work that is allowed stays within `mem_mb`."""

import json
import re
import resource
import subprocess
import sys

import pytest

from fragweb import FragwebError
from fragweb.experiment.inputs import MapFacts, Maps
from fragweb.workflow import costs

SWIHART = {"model": "swihart.lattice", "replicates": 10}
HUNDRED = {"D": {"from": 0, "to": 0.99, "step": 0.01}}
STEPS_256 = [step / 512 for step in range(256)]
WOODLAND = {"kind": "raster", "path": "examples/woodland.asc", "habitat": [2, 3]}
TOO_LARGE = [
    (
        "sweep: .* rows;",
        {
            "model": "lever.ode",
            "sweep": {"n_r": [1, 100_000], "D": {"from": 0, "to": 1, "step": 0.001}},
        },
    ),
    (
        "sweep: .* rows;",
        {
            "model": "lever.migration",
            "params": {"n_r": 100_000},
            "sweep": {"areas": [[1], [0.5] * 300]},
        },
    ),
    (
        "series: .* rows of time series",
        SWIHART | {"series": True, "replicates": 500, "sweep": HUNDRED},
    ),
    (
        "series: .* rows of time series",
        {
            "model": "nakagiri.lattice",
            "series": True,
            "steps": 10,
            "replicates": 20,
            "sweep": {"warm_up": [0, 1_000_000]},
        },
    ),
    (
        "series: one point has",
        {"model": "lever.ode", "series": True, "sweep": {"n_r": [1, 100_000]}},
    ),
    ("series: .* rows of time series", SWIHART | {"replicates": 50_000}),  # one point keeps one
    ("snapshots: one run keeps", SWIHART | {"size": 2000, "snapshots": list(range(1000))}),
    (
        "snapshots: .* keep .* cells",
        SWIHART | {"size": 1000, "snapshots": list(range(20)), "sweep": HUNDRED},
    ),
    (
        "snapshots: .* snapshots;",
        SWIHART | {"size": 2, "replicates": 50, "snapshots": list(range(1000)), "sweep": HUNDRED},
    ),
    (
        "snapshots: .* keep .* cells",
        SWIHART | {"landscape": WOODLAND, "snapshots": list(range(500)), "sweep": HUNDRED},
    ),
    (
        "sweep: each GeoTIFF has 65,536 bands",
        SWIHART | {"landscape": WOODLAND, "sweep": {"D": STEPS_256, "mu": STEPS_256}},
    ),
    (
        "would need .* GB",
        SWIHART | {"size": 5000, "sweep": {"D": {"from": 0, "to": 1, "step": 0.0001}}},
    ),
]
PLAN_EACH = """
import json, sys
from fragweb import FragwebError
from fragweb.workflow.invocation import Invocation
for experiment in json.load(sys.stdin):
    try:
        Invocation(values={"experiments": {"a": experiment}}).plan()
        print("accepted")
    except FragwebError as error:
        print(error)
"""


def cap_memory_and_time():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (30,) * 2)


def test_each_kind_of_excess_is_refused_under_a_cap_on_memory_and_time(project):
    messages = subprocess.check_output(
        [sys.executable, "-c", PLAN_EACH],
        input=json.dumps([experiment for _, experiment in TOO_LARGE]),
        cwd=project.folder,
        preexec_fn=cap_memory_and_time,
        text=True,
    )
    for (expected, _), message in zip(TOO_LARGE, messages.splitlines(), strict=True):
        assert re.match(f"experiments.a.*{expected}", message), message


def test_too_many_habitats_of_single_species_are_refused_before_they_are_read(project, monkeypatch):
    def of_a_large_map(self, spec, niches=(), qualities=()):
        read.append(len(niches))
        return MapFacts("0", 29_000_000, 0.5, [], [], [30, 30])

    def plan(habitats):
        eats = {f"s{number}": ["s0"] for number in range(1, 300)}
        params = {f"s{number}.habitat": [number] for number in range(habitats)}
        web = {"model": "web.lattice", "web": {"eats": eats}, "params": params, "replicates": 1}
        project.configure(experiments={"a": web | {"landscape": WOODLAND}})
        return project.plan()

    read = []
    monkeypatch.setattr(Maps, "facts", of_a_large_map)
    with pytest.raises(FragwebError, match="web: its species' own habitats hold 8,700,000,000"):
        plan(300)
    assert read == [0]
    assert "batches/experiments/a/0.parquet" in plan(275).tasks


def test_requests_grow_with_all_that_is_kept(project):
    def requests(**experiment):
        project.configure(experiments={"a": experiment})
        found = {}
        for task in project.plan().tasks.values():
            found[task.stage] = max(found.get(task.stage, 0), costs.mem_mb(task, 1))
        return found

    ranks = {"model": "lever.ode", "sweep": {"n_r": [1, 100_000], **HUNDRED}}
    assert requests(**ranks)["aggregate"] > 2500
    plain = SWIHART | {"size": 500, "sweep": {"D": [0, 0.1]}}
    with_snapshots = requests(**plain, snapshots=list(range(300)))
    for stage in ("simulate", "aggregate"):
        assert requests(**plain)[stage] < 1000 and with_snapshots[stage] > 2000
    assert requests(**plain | {"replicates": 2000}, series=True)["aggregate"] > 2000
