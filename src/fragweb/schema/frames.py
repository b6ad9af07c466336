"""Which small pictures of a run are kept for the report's animation."""

import math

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
