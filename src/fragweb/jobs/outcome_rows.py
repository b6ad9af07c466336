"""Outcomes as the rows of a batch, and back."""

from collections.abc import Iterable, Iterator

import pandas as pd

from fragweb.engine.outcome import Outcome
from fragweb.storage.arrays import pack, unpack

ARRAYS = ("series", "aftermath", "frames", "snapshots", "maps", "richness")


def outcome_table(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """Packs each outcome as it comes, so that few maps are ever held unpacked."""
    table = pd.DataFrame(
        {
            name: pack(value) if name in ARRAYS else value
            for name, value in vars(outcome).items()
            if value is not None
        }
        for outcome in outcomes
    )
    return table.assign(frames=None) if "aftermath" in table and "frames" not in table else table


def read_outcomes(table: pd.DataFrame) -> Iterator[Outcome]:
    for row in table.to_dict("records"):
        packed = {name: row.pop(name) for name in ARRAYS if name in row}
        # Only a few runs have frames.
        arrays = {name: unpack(cell) for name, cell in packed.items() if isinstance(cell, bytes)}
        yield Outcome(**row | arrays)
