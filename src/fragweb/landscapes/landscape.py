"""The landscape that a lattice model takes."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Landscape:
    """Boolean arrays of rows × columns."""

    habitat: np.ndarray
    intact: np.ndarray  # the habitat before D was destroyed
    valid: np.ndarray  # the cells that occupancy is a fraction of
    barriers: np.ndarray  # [2, rows, columns]: on the link to the east, and to the south
    wrapped: bool
    niches: dict[str, np.ndarray] = field(default_factory=dict)  # as in `HabitatMap`
    cell_metres: tuple[float, float] | None = None  # width and height, on a map with a scale

    @classmethod
    def of(cls, habitat: np.ndarray, wrapped: bool = True) -> "Landscape":
        """A landscape with no nodata, no barriers and no history."""
        barriers = np.zeros((2, *habitat.shape), bool)
        return cls(habitat, habitat, np.ones_like(habitat), barriers, wrapped)
