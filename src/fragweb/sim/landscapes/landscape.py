"""The landscape that a lattice model takes."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

NO_CELLS = np.empty(0, np.int64)
NO_LINES = np.empty((0, 4))
USUAL = 255  # in place of a level of quality: the mean of each species' habitat


class Quality(NamedTuple):
    """A map of quality, in levels from 0 to `FULL_QUALITY`."""

    levels: np.ndarray  # uint8; outside the species' habitat it is `usual`
    usual: int  # the mean of the cells that suit the species


class Change(NamedTuple):
    """What happens to a landscape after the census of `step`. Cells are flat indices."""

    step: int
    destroyed: np.ndarray = NO_CELLS
    restored: np.ndarray = NO_CELLS
    niches: dict[str, np.ndarray] | None = None  # new ones, from another map
    barriers: np.ndarray | None = None  # new ones
    lines: np.ndarray | None = None  # all that there are from now on
    quality: int = USUAL  # of the restored cells
    introduced: tuple[str, ...] = ()  # species, into the restored cells or else into `site`
    site: np.ndarray = NO_CELLS


def _marked(cells: np.ndarray | None, change: Change, value: int) -> np.ndarray | None:
    if cells is None or not change.restored.size:
        return cells
    cells = cells.copy()
    cells.ravel()[change.restored] = value
    return cells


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
    # Roads, rivers and fences, as rows of x, y, x, y. The first cell runs from (0, 0) to (1, 1).
    lines: np.ndarray = field(default_factory=lambda: NO_LINES)
    qualities: dict[str, Quality] = field(default_factory=dict)  # by `QualityRule.name`
    # What the changes so far have left. The arrays are kept only if `homes.scheduled` adds them.
    last_change: Change | None = None
    restored_at: np.ndarray | None = None  # the step at which each cell last was
    restored_as: np.ndarray | None = None  # the `quality` that it then got; 0 if it never was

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
            lines=self.lines if change.lines is None else change.lines,
            last_change=change,
            restored_at=_marked(self.restored_at, change, change.step),
            restored_as=_marked(self.restored_as, change, change.quality),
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
