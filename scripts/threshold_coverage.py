"""Print how often a threshold's interval holds the true threshold, in seeded made-up sweeps."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from fragweb.stats.thresholds import fall_interval, first_fall

AXIS = np.linspace(0, 1, 41)
# The true chance to persist at each point.
SHAPES = {
    "steep": expit((0.512 - AXIS) / 0.01),
    "gradual": expit((0.512 - AXIS) / 0.1),
    "plateau": np.interp(AXIS, [0, 0.1, 0.2, 0.7, 0.8], [1, 1, 0.55, 0.55, 0]),
    "shallow dip": np.interp(AXIS, [0.1, 0.2, 0.3, 0.4, 0.7, 0.8], [1, 0.45, 0.45, 1, 1, 0]),
    "deep dip": np.interp(AXIS, [0.1, 0.2, 0.3, 0.4], [1, 0.02, 0.02, 1]),
    "near an end": expit((0.04 - AXIS) / 0.1),
}


class Coverage(NamedTuple):
    covered: float
    closed: float  # the share of intervals with two finite ends


def coverage(shape: str, replicates: int, shared: bool, sweeps: int) -> Coverage:
    """With `shared`, one random number decides all the points of a replicate."""
    chances = SHAPES[shape]
    truth = first_fall(chances)
    size = (sweeps, replicates, 1 if shared else AXIS.size)
    survivors = (np.random.default_rng(1).random(size) < chances).sum(axis=1)
    low, high = np.transpose([fall_interval(counts, replicates) for counts in survivors])
    return Coverage(np.mean((low <= truth) & (truth <= high)), np.mean(np.isfinite(high - low)))


def main() -> None:
    counts = (1, 3, 6, 10, 20, 50)
    print("| Persistence |", " | ".join(map(str, counts)), "|")
    for shape in SHAPES:
        cells = []
        for replicates in counts:
            both = [coverage(shape, replicates, shared, sweeps=2000) for shared in (True, False)]
            covered, closed = np.min(both, axis=0)
            cells.append(f"{100 * covered:.1f} ({100 * closed:.0f})")
        print(f"| {shape} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
