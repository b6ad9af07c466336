"""Each replicate's rates: drawn, fitted, and judged against the observations."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.experiment.land import as_recorded
from fragweb.experiment.outcome import Outcome
from fragweb.experiment.unknowns import observed_shares
from fragweb.keys.unknowns import as_cell, chosen
from fragweb.sim.seeds import Seed

KEPT = "kept"
_FEWEST_KEPT = 30


@lru_cache(maxsize=4)
def _sobol(dimensions: int, count: int, seed: int) -> np.ndarray:
    """The start of one scrambled Sobol' sequence, `[replicate, dimension]`."""
    from scipy.stats import qmc  # slow to load, and most experiments draw nothing

    scrambling = int(Seed(seed, 0).sequence("draws").generate_state(1)[0])
    return qmc.Sobol(dimensions, seed=scrambling).random_base2((count - 1).bit_length())


def draw(design: Design, replicate: int) -> tuple[dict[str, Any], dict[str, float]]:
    """A replicate's values by key, as `params` takes them, and its targets by species."""
    drawn, fitted = design.unknowns
    if not design.unknowns:
        return {}, {}
    sequence = _sobol(len(drawn) + len(fitted), design.replicates, design.experiment.seed)
    quantiles = iter(sequence[replicate].tolist())
    values = {key: chosen(choices, next(quantiles)) for key, choices in drawn.items()}
    return values, {species: share.at(next(quantiles)) for species, share in fitted.items()}


def draw_table(design: Design, outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """A row for each replicate, from the outcomes of the first point.

    It has each drawn value; for a fitted species `.target`, `.c`, and `.most` and `.limit` where
    the target was out of reach; for an observed one `.share`; and `kept`.
    """
    observed = observed_shares(design.experiment)
    species = design.points[0].params.species()
    rows = []
    for outcome in sorted(
        (each for each in outcomes if each.point == 0), key=lambda o: o.replicate
    ):
        values, targets = draw(design, outcome.replicate)
        row: dict[str, Any] = {"replicate": outcome.replicate}
        for key, value in values.items():
            row[key] = as_cell(design.unknowns.drawn[key], as_recorded(key, value))
        for (name, target), fit in zip(targets.items(), outcome.fits(), strict=True):
            row |= {f"{name}.{key}": v for key, v in ({"target": target} | fit._asdict()).items()}
        shares = {name: outcome.held[species.index(name)] for name in observed}
        row |= {f"{name}.share": share for name, share in shares.items()}
        row[KEPT] = all(
            observed[name].start <= shares[name] <= observed[name].to for name in shares
        )
        rows.append(row)
    return pd.DataFrame(rows)


def input_columns(design: Design) -> list[str]:
    """The columns of `draw_table` that were drawn at random."""
    return [*design.unknowns.drawn, *(f"{species}.target" for species in design.unknowns.fitted)]


def with_draws(replicates: pd.DataFrame, draws: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The table of replicates, with each one's drawn and solved values, and `kept`."""
    columns = [*input_columns(design), *design.unknowns.fitted_keys, KEPT]
    return replicates.merge(draws[["replicate", *columns]], on="replicate", how="left")


def _range_of(shares: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{end:.0%}" for end in (shares.min(), shares.max())))


def _out_of_reach(draws: pd.DataFrame, species: str) -> list[str]:
    short = draws[draws[f"{species}.most"].notna()]
    if short.empty:
        return []
    most = _range_of(short[f"{species}.most"])
    return [
        f"{species} cannot reach its target in {len(short):,} of {len(draws):,} draws. However "
        f"large c is, it holds at most {most} of the cells that suit it there, "
        f"because {short[f'{species}.limit'].mode()[0]}"
    ]


def _hardest_observation(draws: pd.DataFrame, design: Design) -> str:
    misses = {}
    for name, share in observed_shares(design.experiment).items():
        held = draws[f"{name}.share"]
        for side, missed in (("less", held < share.start), ("more", held > share.to)):
            text = (
                f"{name} holds {side} than the observed {share.in_words()} of the cells that suit "
                f"it in {missed.sum():,} of them; over all it holds {_range_of(held)}"
            )
            misses[text] = missed.sum()
    return max(misses, key=misses.__getitem__)


def draw_warnings(draws: pd.DataFrame, design: Design) -> list[str]:
    """Warnings of targets out of reach, and of too few draws kept. `design` has `observed`."""
    warnings = [
        text for species in design.unknowns.fitted for text in _out_of_reach(draws, species)
    ]
    kept = int(draws[KEPT].sum())
    if kept < min(_FEWEST_KEPT, len(draws)):
        count = (
            f"only {kept:,} of {len(draws):,} draws meet"
            if kept
            else f"none of the {len(draws):,} draws meets"
        )
        remedy = "Run more replicates, or widen the ranges" if kept else "Widen the ranges"
        fit = ", or fit c" if design.web and not design.unknowns.fitted else ""
        warnings.append(
            f"{count} the observations: {_hardest_observation(draws, design)}. {remedy}{fit}"
        )
    return warnings
