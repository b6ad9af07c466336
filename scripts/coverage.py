"""Print how often each of fragweb's 95% intervals holds the truth, in seeded made-up studies.

A made-up run is a function of a few random numbers between 0 and 1. Plain replicates take them all
at random. Draws take the first three from a scrambled Sobol' sequence, as uncertain rates do.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri
from scipy.stats import qmc

from fragweb.outputs.web.tables import community_summary
from fragweb.sim.models.community import Web
from fragweb.stats.estimates import mean_interval, share
from fragweb.stats.fates import Runs, difference, summarise_fates, weighted_difference
from fragweb.stats.sensitivity import FEWEST_DRAWS, first_order
from fragweb.stats.thresholds import fall_interval, first_fall

_DRAWN, _NUMBERS = 3, 5
_FOR_THE_TRUTH = 18  # a true mean is that of 2 ** 18 Sobol' points
RARE = 0.06
Numbers = np.ndarray  # [number, study, replicate]
Found = tuple[np.ndarray, np.ndarray, np.ndarray]  # each run's value, and each study's two ends


def numbers(studies: int, replicates: int, drawn: bool) -> Numbers:
    generator = np.random.default_rng(1)
    found = generator.random((_NUMBERS, studies, replicates))
    for study in range(studies if drawn else 0):
        sequence = qmc.Sobol(_DRAWN, seed=generator).random_base2((replicates - 1).bit_length())
        found[:_DRAWN, study] = sequence[:replicates].T
    return found


def _held(u: Numbers, survival: float, luck: int = 3) -> np.ndarray:
    """A species that holds about 0.3 where it survives."""
    return (u[0] < survival) * (0.3 + 0.02 * ndtri(u[1]) + 0.01 * ndtri(u[luck]))


def _fading(u: Numbers, habitat: float, luck: int = 3) -> np.ndarray:
    """Levins' equilibrium over a wide range of rates, at some of which it dies out."""
    return np.maximum(habitat - 0.1 * 8 ** u[0], 0) * (1 + 0.03 * ndtri(u[luck]))


def _runs(held: np.ndarray) -> Runs:
    return Runs(held.T, held.T > 0)


def _tidy(held: np.ndarray) -> pd.DataFrame:
    """The table of replicates of `held[study, replicate, species]`."""
    study, _, species = np.indices(held.shape).reshape(3, -1)
    table = pd.DataFrame({"study": study, "species": species, "occupancy": held.ravel()})
    return table.assign(persists=table.occupancy > 0)


def _mean(held: np.ndarray) -> Found:
    summary = summarise_fates(_tidy(held[..., None]), ["study"])
    return held, summary.low.to_numpy(), summary.high.to_numpy()


def _shift(plan: np.ndarray, baseline: np.ndarray) -> Found:
    return plan - baseline, *difference(_runs(plan), _runs(baseline))[1:]


def _students(values: np.ndarray) -> Found:
    return values, *np.transpose([mean_interval(study)[1:] for study in values])


def _whole_web(u: Numbers) -> Found:
    """The plan saves one of two species a little more often."""
    plan = np.stack([_held(u, 1, 4) + 0.01, _held(u, 0.5 + RARE, 4)], axis=-1)
    baseline = np.stack([_held(u, 1), _held(u, 0.5)], axis=-1)
    weights = 1 / (2 * np.array([0.3, 0.15]))
    ends = [
        weighted_difference(Runs(own, own > 0), Runs(other, other > 0), weights)[1:]
        for own, other in zip(plan, baseline, strict=True)
    ]
    return (plan - baseline) @ weights, *np.transpose(ends)


def _community(u: Numbers, measure: str, survival: float) -> Found:
    held = np.stack([_held(u, 1, 4), _held(u, survival)], axis=-1)
    table = community_summary(_tidy(held), ["study"], Web.of({"vole": ["oak"]}))
    values = (held if measure == "cell_richness" else held > 0).sum(axis=-1)
    return values, table[f"{measure}_low"].to_numpy(), table[f"{measure}_high"].to_numpy()


def _better(u: Numbers, wins: float, ties: float) -> Found:
    scores = np.where(u[1] < ties, 0.5, u[0] < wins)
    return scores, *np.transpose([share(study)[1:] for study in scores])


MEANS: dict[str, Callable[[Numbers], Found]] = {
    "Mean: always survives": lambda u: _mean(_held(u, 1)),
    "Mean: survives in 6%": lambda u: _mean(_held(u, RARE)),
    "Mean: survives in half": lambda u: _mean(_held(u, 0.5)),
    "Mean: fades out over a range": lambda u: _mean(_fading(u, 0.4)),
    "Mean: dies in 6%": lambda u: _mean(_held(u, 1 - RARE)),
    "Shift: always survives": lambda u: _shift(_held(u, 1, 4) + 0.01, _held(u, 1)),
    "Shift: saved in 6%": lambda u: _shift(_held(u, RARE, 4), _held(u, 0)),
    "Shift: saved in 6% more than half": lambda u: _shift(_held(u, 0.5 + RARE, 4), _held(u, 0.5)),
    "Shift: spared in 6%": lambda u: _shift(_held(u, RARE, 4), _held(u, 1)),
    "Shift: fades out over a range": lambda u: _shift(_fading(u, 0.45, 4), _fading(u, 0.4)),
    "Shift: killed in 6%": lambda u: _shift(_held(u, 1 - RARE, 4), _held(u, 1)),
    "Whole web: one saved in 6% more": _whole_web,
    "Debt: always survives": lambda u: _shift(_held(u, 1, 4) + 0.1, _held(u, 1)),
    "Debt: spared in 6%": lambda u: _shift(_held(u, 1, 4), _held(u, RARE)),
    "Richness: one dies in 6%": partial(_community, measure="richness", survival=1 - RARE),
    "Chain length: top survives in 6%": partial(_community, measure="chain_length", survival=RARE),
    "Cell richness: one survives in 6%": partial(
        _community, measure="cell_richness", survival=RARE
    ),
    "`better`: 50%": partial(_better, wins=0.5, ties=0),
    "`better`: 94%": partial(_better, wins=1 - RARE, ties=0),
    "`better`: half are ties": partial(_better, wins=0.8, ties=0.5),
    "Student's alone: saved in 6%": lambda u: _students(_held(u, RARE)),
}


def mean_coverage(case: str, u: Numbers) -> float:
    _, low, high = MEANS[case](u)
    truth = _true_mean(case)
    return np.mean((low <= truth) & (truth <= high))


@cache
def _true_mean(case: str) -> float:
    points = qmc.Sobol(_NUMBERS, seed=0).random_base2(_FOR_THE_TRUTH)
    return MEANS[case](np.maximum(points.T[:, None], 1e-12))[0].mean()


def ishigami(u: Numbers) -> np.ndarray:
    x = np.pi * (2 * u[:3] - 1)
    return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


# A result, which of its numbers is the input, and that input's true share.
SHARES: dict[str, tuple[Callable[[Numbers], np.ndarray], int, float]] = {
    "Ishigami's first, 0.31": (ishigami, 0, 0.3139),
    "Ishigami's second, 0.44": (ishigami, 1, 0.4424),
    "Ishigami's third, 0": (ishigami, 2, 0),
    "A line with noise, 0.8": (lambda u: 2 * u[0] + u[3], 0, 0.8),
    "A step with noise, 0.75": (lambda u: (u[0] < 0.5) + u[3], 0, 0.75),
    "Survives in 6%, by two inputs, 0.2": (lambda u: 1.0 * (u[:2] < 0.25).all(axis=0), 0, 0.2),
}


def share_coverage(case: str, u: Numbers) -> float:
    """Of the studies whose result varies."""
    result, number, truth = SHARES[case]
    studies = zip(u[number], result(u), strict=True)
    _, low, high = np.hstack([first_order(pd.Series(x), y[:, None]) for x, y in studies])
    return np.mean(((low <= truth) & (truth <= high))[~np.isnan(low)])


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


def _threshold_coverage(shape: str, luck: np.ndarray) -> Coverage:
    """`luck[sweep, replicate, point]` decides each run."""
    truth = first_fall(SHAPES[shape])
    survivors = (luck < SHAPES[shape]).sum(axis=1)
    low, high = np.transpose([fall_interval(counts, luck.shape[1]) for counts in survivors])
    return Coverage(np.mean((low <= truth) & (truth <= high)), np.mean(np.isfinite(high - low)))


def coverage(shape: str, replicates: int, shared: bool, sweeps: int) -> Coverage:
    """With `shared`, one random number decides all the points of a replicate."""
    size = (sweeps, replicates, 1 if shared else AXIS.size)
    return _threshold_coverage(shape, np.random.default_rng(1).random(size))


def _print_table(title: str, columns: list[str], rows: dict[str, list[str]]) -> None:
    print(f"\n| {title} |", " | ".join(columns), "|\n" + "|---" * (len(columns) + 1) + "|")
    for name, cells in rows.items():
        print(f"| {name} |", " | ".join(cells), "|")


def main(studies: int = 2000) -> None:
    def table(title: str, cases: dict, covers: Callable, plain: tuple, drawn: tuple) -> None:
        samples = {f"{count}": numbers(studies, count, False) for count in plain}
        samples |= {f"{count} draws": numbers(studies, count, True) for count in drawn}
        rows = {case: [f"{100 * covers(case, u):.1f}" for u in samples.values()] for case in cases}
        _print_table(title, list(samples), rows)

    table("Interval", MEANS, mean_coverage, (2, 3, 10, 30, 128), (32, 128))
    table("`share`", SHARES, share_coverage, (FEWEST_DRAWS, 128), (32, 128))
    counts = (1, 3, 6, 10, 20, 50)
    luck = numbers(studies, 128, drawn=True)[0, ..., None]
    rows = {}
    for shape in SHAPES:
        found = [
            np.min([coverage(shape, count, shared, studies) for shared in (True, False)], axis=0)
            for count in counts
        ]
        found.append(_threshold_coverage(shape, luck))
        rows[shape] = [f"{100 * covered:.1f} ({100 * closed:.0f})" for covered, closed in found]
    _print_table("Persistence", [*map(str, counts), "128 draws"], rows)


if __name__ == "__main__":
    main()
