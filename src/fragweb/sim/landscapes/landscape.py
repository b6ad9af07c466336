"""The landscape that a lattice model takes."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

NO_CELLS = np.empty(0, np.int64)


class Change(NamedTuple):
    """What happens to a landscape after the census of `step`. Cells are flat indices."""

    step: int
    destroyed: np.ndarray = NO_CELLS
    restored: np.ndarray = NO_CELLS
    niches: dict[str, np.ndarray] | None = None  # new ones, from another map
    barriers: np.ndarray | None = None  # new ones


@dataclass(frozen=True)
class Landscape:
    """Boolean arrays of rows × columns."""

    habitat: np.ndarray
    intact: np.ndarray  # the habitat before D was destroyed
    valid: np.ndarray  # the cells that occupancy is a fraction of
    barriers: np.ndarray  # [2, rows, columns]: on the link to the east, and to the south
    wrapped: bool
    niches: dict[str, np.ndarray] = field(default_factory=dict)  # `HabitatMap.open_niches`
    cell_metres: tuple[float, float] | None = None  # width and height, on a map with a scale
    changes: tuple[Change, ...] = ()  # still to come, in order

    @classmethod
    def of(cls, habitat: np.ndarray, wrapped: bool = True) -> "Landscape":
        """A landscape with no nodata, no barriers and no history."""
        barriers = np.zeros((2, *habitat.shape), bool)
        return cls(habitat, habitat, np.ones_like(habitat), barriers, wrapped)

    def after_next_change(self) -> "Landscape":
        """The landscape once the first of its changes is made."""
        change = self.changes[0]
        habitat = self.habitat.copy()
        habitat.ravel()[change.destroyed] = False
        habitat.ravel()[change.restored] = True
        return replace(
            self,
            habitat=habitat,
            niches=self.niches if change.niches is None else change.niches,
            barriers=self.barriers if change.barriers is None else change.barriers,
            changes=self.changes[1:],
        )

    def with_change(self, change: Change) -> "Landscape":
        """The landscape with one more change, which comes before any other of its step."""
        return replace(self, changes=tuple(sorted((change, *self.changes), key=lambda c: c.step)))

    def intact_until(self, step: int) -> "Landscape":
        """The landscape with its loss put off until after `step`; with 0, it is unchanged."""
        if step == 0:
            return self
        loss = Change(step, np.flatnonzero(self.intact & ~self.habitat))
        return replace(self, habitat=self.intact).with_change(loss)
