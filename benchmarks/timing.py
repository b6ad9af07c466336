"""Timing the fast kernels and their twins on the same runs, after both have been compiled."""

import math
import random
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from fragweb.experiment.design import Design
from fragweb.experiment.inputs import read_design
from fragweb.experiment.passes import passes
from fragweb.sim.landscapes.generate import build_landscape
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.seeds import Seed
from tests.plain import run_plain

SEED = Seed(1, 0)
_MOST_TWIN_POINTS = 20


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


class Workload(NamedTuple):
    """One replicate of an experiment. Neither side stops early at extinction."""

    design: Design
    landscapes: list[Landscape]

    @classmethod
    def of(cls, experiment: dict[str, Any]) -> "Workload":
        design = read_design(experiment)
        return cls(
            design,
            [build_landscape(design.shape, p.habitat, "random", SEED) for p in design.points],
        )

    def updates(self) -> int:
        return len(self.landscapes) * math.prod(self.design.shape) * self.design.steps

    def fast(self, steps: int, burn_in: int) -> None:
        design = self.design
        for indices in passes(design, math.prod(design.shape)):
            points = [design.points[index].params for index in indices]
            automaton = design.model.load()(points, [self.landscapes[i] for i in indices], SEED)
            automaton.advance(burn_in, False)
            automaton.advance(steps - burn_in, True)

    def _twins_sample(self) -> list[int]:
        """The twin runs one point after another, so some of them give its time for all."""
        points = len(self.landscapes)
        return random.Random(1).sample(range(points), min(points, _MOST_TWIN_POINTS))

    def _plain(self, steps: int, burn_in: int) -> None:
        for index in self._twins_sample():
            params = self.design.points[index].params
            run_plain(self.design.model.name, params, self.landscapes[index], steps, burn_in, 1)

    def twins_nanoseconds(self) -> float:
        return self.nanoseconds(self._plain) * len(self.landscapes) / len(self._twins_sample())

    def nanoseconds(self, run: Callable[[int, int], None], repeats: int = 1) -> float:
        """Per site update, set-up included."""
        run(2, 1)
        taken = seconds(lambda: run(self.design.steps, self.design.burn_in), repeats)
        return 1e9 * taken / self.updates()
