"""Today's speed beside that of release 0.1.0, on the same work. Run it on an idle machine.

Both sides run the release's experiments, and today's must give the same numbers. The kernels'
rows are the least CPU time of `fragweb.run`, taken in turns. The rows through Snakemake are the
wall time of one build on two cores, each side in the project that its own `fragweb init` writes.
The paper's targets are the figures that the release had; today's sweep has one more point.
Nothing is timed until its kernels are compiled.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmarks.stand_in_map import HABITAT_CLASS, stand_in_habitat, write_map
from benchmarks.tables import finish, ratio, require, table
from benchmarks.versions import Timed, Version, both_versions

ROWS = "liao", "lever", "kondoh", "nakagiri", "map", "tutorial", "paper"
ON_REQUEST = ("protocols",)  # most of an hour
_TURNS = 5
_PROTOCOLS_MINUTES = 20
_BRIEFLY = {"steps": 4, "burn_in": 2, "replicates": 2}
_EIGHT = [0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14]

Row = tuple[str, ...]


def has_every_row(today: pd.DataFrame, release: pd.DataFrame) -> bool:
    columns = [name for name in release if name != "point"]  # an added point renumbers the others
    found = release[columns].merge(today[columns].drop_duplicates())
    return len(found) == len(release) > 0


def compared(name: str, floor: float, release: Timed, today: Timed) -> Row:
    pairs = zip(today.tables, release.tables, strict=True)
    same = require(f"{name}, the same numbers", all(has_every_row(*pair) for pair in pairs))
    times = f"{release.seconds:.2f}", f"{today.seconds:.2f}"
    return name, *times, ratio(name, release.seconds / today.seconds, floor), f"{floor}×", same


class Comparison:
    """A method for each of `ROWS` and `ON_REQUEST`."""

    def __init__(self, scratch: Path, habitat_map: Path | None, classes: list[int]) -> None:
        self._versions = both_versions(scratch)
        self._release = self._versions[0].source
        self._scratch = scratch
        self._map = habitat_map
        self._classes = classes

    def _published(self, paper: str, name: str, steps: int) -> dict[str, Any]:
        """One of the release's experiments, shortened, with the same share of its steps counted."""
        file = self._release / "workflow" / "papers" / f"{paper}.yaml"
        experiment = yaml.safe_load(file.read_text())["experiments"][name]
        del experiment["scales"]
        burn_in = steps * experiment["burn_in"] // experiment["steps"]
        return experiment | {"steps": steps, "burn_in": burn_in}

    def _kernels(self, floor: float, experiments: dict[str, dict[str, Any]]) -> Iterator[Row]:
        release, today = self._versions
        with release.runner() as run_release, today.runner() as run_today:
            for name, experiment in experiments.items():
                runs = run_release, run_today
                for run in runs:
                    run(experiment | _BRIEFLY)
                once = experiment | {"replicates": 1}
                turns = [[run(once) for run in runs] for _ in range(_TURNS)]
                least = (min(side, key=lambda t: t.seconds) for side in zip(*turns, strict=True))
                yield compared(name, floor, *least)

    def liao(self) -> Iterator[Row]:
        experiment = self._published("liao", "lattice", 20_000)
        experiment["sweep"] = [grid | {"levels": [3]} for grid in experiment["sweep"]]
        return self._kernels(2, {"Liao, three levels, Fig. 5": experiment})

    def lever(self) -> Iterator[Row]:
        experiment = self._published("lever", "control_lattice", 800)
        return self._kernels(1.5, {"Lever, Fig. 8": experiment})

    def _few_points(self, name: str, axis: str, **experiment: Any) -> Iterator[Row]:
        eight = experiment | {"sweep": {axis: _EIGHT}}
        return self._kernels(2, {f"{name}, one point": experiment, f"{name}, 8 points": eight})

    def kondoh(self) -> Iterator[Row]:
        return self._few_points("Kondoh", "D", model="kondoh.lattice", steps=2000)

    def nakagiri(self) -> Iterator[Row]:
        return self._few_points("Nakagiri & Tainaka", "p", model="nakagiri.lattice", steps=5000)

    def _experiments(self, name: str, floor: float, experiments: dict[str, Any]) -> Iterator[Row]:
        lattices = {key: e for key, e in experiments.items() if e["model"].endswith(".lattice")}
        tables = [f"results/standard/experiments/{key}/replicates.parquet" for key in lattices]
        little = _BRIEFLY | {"sweep": {"D": [0, 0.05]}}
        rehearsal = experiments | {key: each | little for key, each in lattices.items()}

        def build(version: Version) -> Timed:
            version.build({"experiments": rehearsal}, ["experiments"], [])
            return version.build({"experiments": experiments}, ["experiments"], tables)

        yield compared(name, floor, *map(build, self._versions))

    def map(self) -> Iterator[Row]:
        if self._map:
            path, classes, name = self._map.resolve(), self._classes, self._map.name
        else:
            path, classes, name = self._scratch / "map.tif", [HABITAT_CLASS], "a generated stand-in"
            write_map(path, stand_in_habitat())
        experiment = {
            "model": "liao.lattice",
            "params": {"levels": 3},
            "landscape": {"kind": "raster", "path": str(path), "habitat": classes},
            "sweep": {"D": {"from": 0, "to": 0.25, "step": 0.025}},  # 0.26 is habitat
            "steps": 2000,
            "replicates": 5,
        }
        return self._experiments(f"Liao on a map ({name}), by Snakemake", 2, {"forest": experiment})

    def tutorial(self) -> Iterator[Row]:
        examples = self._release / "examples"
        experiments = yaml.safe_load((examples / "woodland.yaml").read_text())["experiments"]
        for experiment in experiments.values():
            experiment["landscape"]["path"] = str(examples / "woodland.asc")
        return self._experiments("The tutorial's two experiments, by Snakemake", 1.5, experiments)

    def paper(self) -> Iterator[Row]:
        figures = [f"results/smoke/figures/nakagiri/fig{number}.png" for number in range(1, 6)]
        parts = "press/series", "barriers/replicates"
        tables = [f"results/smoke/tables/nakagiri/{part}.parquet" for part in parts]

        def build(version: Version) -> Timed:
            version.build({"scale": "smoke"}, figures, [])
            return version.build({"scale": "smoke"}, figures, tables)

        name = "Nakagiri & Tainaka's Figs 1–5 at `smoke`, by Snakemake"
        yield compared(name, 1.5, *map(build, self._versions))

    def protocols(self) -> Iterator[Row]:
        """Every table that the release's papers use at `paper`, as a user's experiments."""
        experiments, uses = {}, set()
        for file in sorted((self._release / "workflow" / "papers").glob("*.yaml")):
            paper = yaml.safe_load(file.read_text())
            experiments |= {f"{file.stem}_{key}": e for key, e in paper["experiments"].items()}
            lists = [figure.get("uses", []) for figure in paper["figures"].values()]
            lists += [paper.get("claims") or [], paper.get("effects") or []]
            uses |= {f"{file.stem}_{use}" for each in lists for use in each}
        views = [(name, view or "replicates") for name, _, view in (u.partition(".") for u in uses)]

        def build(version: Version, scale: str) -> Timed:
            paths = {v: f"results/{scale}/tables/experiments/{'/'.join(v)}.parquet" for v in views}
            runs = [
                path
                for (name, view), path in sorted(paths.items())
                if view == "replicates" and experiments[name]["model"].endswith(".lattice")
            ]
            return version.build(
                {"scale": scale, "experiments": experiments}, [*paths.values()], runs
            )

        for version in self._versions:
            build(version, "smoke")
        release, today = (build(version, "paper") for version in self._versions)
        name = "The tables of the release's `paper`, by Snakemake"
        # The goal is a time, so the floor is the ratio that meets it on this machine.
        yield compared(name, round(release.seconds / (60 * _PROTOCOLS_MINUTES), 2), release, today)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.release", description=__doc__)
    every = ", ".join(ROWS + ON_REQUEST)
    parser.add_argument(
        "rows", nargs="*", metavar="ROW", help=f"of {every}; default: all but the last"
    )
    parser.add_argument("--map", type=Path, metavar="FILE", help="default: a generated stand-in")
    parser.add_argument(
        "--habitat",
        type=int,
        nargs="+",
        default=[41, 42, 43],
        metavar="CLASS",
        help="the classes of --map that are habitat; default: NLCD's forest, 41 42 43",
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS + ON_REQUEST]:
        parser.error(f"no row is called {', '.join(unknown)}; allowed: {every}")
    if arguments.map and not arguments.map.is_file():
        parser.error(f"--map {arguments.map}: no such file")
    return arguments


if __name__ == "__main__":
    chosen = _arguments()
    with tempfile.TemporaryDirectory() as folder:
        comparison = Comparison(Path(folder), chosen.map, chosen.habitat)
        rows = (row for name in chosen.rows or ROWS for row in getattr(comparison, name)())
        table("Work | Release, s | Today, s | Ratio | Floor | Same numbers", rows)
    finish()
