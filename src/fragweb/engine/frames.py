"""Small pictures of one run, from which the report's animation is made."""

import math

import numpy as np

from fragweb.models.automaton import Automaton
from fragweb.schema.design import Design

FRAMES = 48
LONGEST_SIDE = 360  # a larger lattice shows every second cell, or every third, and so on
MOST_SCENARIOS = 6
# A cell's code. From OCCUPIED on it counts the highest level of a chain, or the species of a web.
NO_HABITAT, EMPTY, OCCUPIED = range(3)


def is_filmed(design: Design, index: int, replicate: int) -> bool:
    """The first replicate of each scenario, at the sweep's first setting."""
    return replicate == 0 and index < min(len(design.scenarios), MOST_SCENARIOS)


def frame_steps(design: Design) -> list[int]:
    return sorted({round(design.steps * frame / FRAMES) for frame in range(FRAMES + 1)})


def stride_of(shape: tuple[int, ...]) -> int:
    return math.ceil(max(shape) / LONGEST_SIDE)


def frame(design: Design, automaton: Automaton, point: int) -> np.ndarray:
    habitat = automaton.landscapes[point].habitat
    shown = (slice(None, None, stride_of(habitat.shape)),) * 2
    if design.web:
        occupants = automaton.richness(point)[shown]
    else:
        present = automaton.state(point)[:, *shown] > 0
        occupants = (present * np.arange(1, len(present) + 1)[:, None, None]).max(axis=0)
    return (habitat[shown] + occupants).astype(np.uint16)
