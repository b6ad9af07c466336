"""Swihart's automaton in idiomatic NumPy."""

from typing import Any

import numpy as np


def run_numpy(k: Any, habitat: np.ndarray, steps: int, burn_in: int) -> np.ndarray:
    generator, totals = np.random.default_rng(1), np.zeros(2)
    now = (generator.random((2, *habitat.shape)) < 0.5) & habitat
    misses = 1 - np.array([k.c_x, k.c_y])[:, None, None]
    for step in range(steps):
        risk = np.array([k.e_x + k.mu * now[1], k.e_y + k.psi * ~now[0]])
        left = now & (generator.random(now.shape) >= risk)
        sources = sum(
            np.roll(left, shift, axis).astype(np.int8) for axis in (1, 2) for shift in (1, -1)
        )
        now = left | habitat & (generator.random(now.shape) >= misses**sources)
        if step >= burn_in:
            totals += (left.sum(axis=(1, 2)) + now.sum(axis=(1, 2))) / 2
    return totals / (steps - burn_in) / habitat.size
