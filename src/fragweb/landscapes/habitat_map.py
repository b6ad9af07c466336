"""A raster, classified. Loads no GDAL, so simulations do not depend on the readers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fragweb.landscapes.metrics import local_density
from fragweb.landscapes.scale import cell_metres, hectares_per_cell, projection_name


@dataclass(frozen=True)
class HabitatMap:
    """The first row is the northernmost, and the first column the westernmost."""

    habitat: np.ndarray
    valid: np.ndarray
    transform: list[float]  # the six affine coefficients, after any coarsening
    crs: str  # as WKT; empty if the file has none
    # The narrower habitats of some species, by the text of their rules.
    niches: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def unplaced(cls, habitat: np.ndarray) -> "HabitatMap":
        """A generated landscape as a map, with no nodata and no coordinates."""
        return cls(habitat, np.ones_like(habitat), [1.0, 0.0, 0.0, 0.0, 1.0, 0.0], crs="")

    def share(self) -> float:
        """Of the valid cells that are habitat."""
        return int(self.habitat.sum()) / int(self.valid.sum())

    @cached_property
    def open_niches(self) -> dict[str, np.ndarray]:
        """With all other land, since a cell that is newly made habitat suits every species."""
        return {rule: cells | ~self.habitat for rule, cells in self.niches.items()}

    def cell_metres(self) -> tuple[float, float] | None:
        """A cell's width and height; None in degrees, or with no coordinates."""
        return cell_metres(self.transform, self.crs, self.valid.shape)

    def hectares_per_cell(self) -> float | None:
        return hectares_per_cell(self.transform, self.crs, self.valid.shape)


def describe_map(habitat_map: HabitatMap) -> dict[str, Any]:
    """Facts that JSON can hold. Sizes and areas are None where the map has no scale."""
    habitat, valid = habitat_map.habitat, habitat_map.valid
    habitat_cells, valid_cells = int(habitat.sum()), int(valid.sum())
    sides = habitat_map.cell_metres()
    hectares = habitat_map.hectares_per_cell()
    return {
        "rows": habitat.shape[0],
        "columns": habitat.shape[1],
        "valid_cells": valid_cells,
        "habitat_cells": habitat_cells,
        "habitat_share": habitat_cells / valid_cells,
        "q": local_density(habitat, valid, wrapped=False),
        "cell_size_m": (sides[0] * sides[1]) ** 0.5 if sides else None,
        "projection": projection_name(habitat_map.crs),
        "area_ha": hectares * valid_cells if hectares else None,
        "habitat_area_ha": hectares * habitat_cells if hectares else None,
    }
