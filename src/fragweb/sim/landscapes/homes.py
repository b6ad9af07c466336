"""What a landscape is to one species: the cells that suit it, their quality, and from when.

Landscapes are built once for all draws of the rates, so this is worked out as a run goes.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fragweb.sim.landscapes import FULL_QUALITY, QualityRule, level_of, rule_text
from fragweb.sim.landscapes.landscape import USUAL, Change, Landscape

_LONG_AGO = np.iinfo(np.int32).min


class Home(NamedTuple):
    niche: str | None  # a key of `Landscape.niches`
    quality: str | int  # a key of `Landscape.qualities`, or one level for all cells
    wait: int

    @classmethod
    def of(cls, rates: Any) -> "Home":
        """From a species' `habitat`, `quality` and `wait`."""
        niche = rule_text(rates.habitat) if rates.habitat else None
        if isinstance(rates.quality, float | int):
            return cls(niche, level_of(rates.quality), round(rates.wait))
        return cls(niche, QualityRule(rates.quality, rates.habitat).name, round(rates.wait))

    def levels(self, landscape: Landscape) -> np.ndarray:
        """Each cell's quality, from 0 to `FULL_QUALITY`. Other land has what it would be given."""
        if isinstance(self.quality, str):
            levels, usual = landscape.qualities[self.quality]
        else:
            levels, usual = np.full(landscape.habitat.shape, self.quality, np.uint8), self.quality
        given = landscape.restored_as
        if given is None:
            return levels
        return np.where(given == 0, levels, np.where(given == USUAL, np.uint8(usual), given))

    def has_poor_cells(self, landscape: Landscape) -> bool:
        """Whether any cell has a quality between none and full, or would have if restored."""
        levels = self.levels(landscape) if isinstance(self.quality, str) else self.quality
        return bool(np.any((levels > 0) & (levels < FULL_QUALITY)))

    def suitable(self, landscape: Landscape, step: int) -> np.ndarray:
        """The cells that suit the species after `step`."""
        cells = landscape.habitat
        if self.niche:
            cells = cells & landscape.niches[self.niche]
        if isinstance(self.quality, str) or self.quality == 0:
            cells = cells & (self.levels(landscape) > 0)
        if self.wait and landscape.restored_at is not None:
            cells = cells & (landscape.restored_at <= step - self.wait)
        return cells


def _with_its_sequels(
    change: Change, homes: Mapping[str, Home], waits: set[int]
) -> Iterator[Change]:
    if not change.restored.size:
        yield change
        return
    yield change._replace(introduced=())
    for wait in sorted(waits):
        species = tuple(name for name in change.introduced if homes[name].wait == wait)
        if wait or species:
            yield Change(change.step + wait, introduced=species, site=change.restored)


def scheduled(landscape: Landscape, homes: Mapping[str, Home]) -> Landscape:
    """The landscape with a change wherever restored land comes to suit some of these species.

    Species are then introduced only by changes that restore nothing, into their `site`.
    """
    if not any(change.restored.size for change in landscape.changes):
        return landscape
    waits = {home.wait for home in homes.values()}
    changes = [each for c in landscape.changes for each in _with_its_sequels(c, homes, waits)]
    shape = landscape.habitat.shape
    by_quality = landscape.qualities or any(c.quality != USUAL for c in changes)
    return replace(
        landscape,
        changes=tuple(sorted(changes, key=lambda change: change.step)),
        restored_at=np.full(shape, _LONG_AGO, np.int32) if any(waits) else None,
        restored_as=np.zeros(shape, np.uint8) if by_quality else None,
    )


def introduced_cells(landscape: Landscape, home: Home) -> np.ndarray:
    """The cells that the last change gives to a species that it introduces, as flat indices."""
    change = landscape.last_change
    assert change is not None
    return change.site[home.suitable(landscape, change.step).ravel()[change.site]]
