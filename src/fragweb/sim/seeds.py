"""Random streams, named by seed, replicate and purpose, and by nothing else.

A point's batch and its neighbours in a sweep never enter, so they cannot change its result.
The points of one replicate share their seeds: compare them pairwise.
"""

from typing import Literal, NamedTuple, get_args

import numpy as np

# Append only: a purpose's position is part of its stream.
Purpose = Literal[
    "habitat",
    "loss",
    "barriers",
    "start",
    "dynamics",
    "swaps",
    "darts",
    "clusters",
    "events",
    "draws",
    "fitting",
    "ranking",
]


class Seed(NamedTuple):
    seed: int
    replicate: int
    trial: Purpose | None = None  # a run that prepares the replicate's own, on other numbers

    def sequence(self, purpose: Purpose) -> np.random.SeedSequence:
        """The seed sequence of this replicate for one purpose."""
        key: tuple[int, ...] = (get_args(Purpose).index(purpose), self.replicate)
        key += (get_args(Purpose).index(self.trial),) if self.trial else ()
        return np.random.SeedSequence(self.seed, spawn_key=key)

    def generator(self, purpose: Purpose) -> np.random.Generator:
        """A new generator at the start of that purpose's stream."""
        return np.random.default_rng(self.sequence(purpose))
