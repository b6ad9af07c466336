"""Where a raster's cells lie."""

from collections.abc import Iterator
from typing import NamedTuple

from rasterio import Affine
from rasterio.windows import Window

from fragweb.landscapes import scale

STRIP_CELLS = 4_000_000


class Grid(NamedTuple):
    transform: Affine
    crs: str  # as WKT; empty if there is none
    shape: tuple[int, int]

    @property
    def coefficients(self) -> list[float]:
        return [value + 0.0 for value in tuple(self.transform)[:6]]  # + 0.0 turns −0.0 into 0.0

    @property
    def extent(self) -> tuple[float, float, float, float]:
        return scale.extent(self.coefficients, self.shape)

    @property
    def in_degrees(self) -> bool:
        return scale.in_degrees(self.coefficients, self.crs, self.shape)

    @property
    def counts_cells(self) -> bool:
        return scale.counts_cells(self.coefficients, self.crs, self.shape)

    @property
    def metres_per_unit(self) -> float | None:
        return scale.metres_per_unit(self.coefficients, self.crs, self.shape)

    @property
    def hectares_per_cell(self) -> float | None:
        return scale.hectares_per_cell(self.coefficients, self.crs, self.shape)

    def part(self, window: Window) -> "Grid":
        transform = self.transform @ Affine.translation(window.col_off, window.row_off)
        return Grid(transform, self.crs, (window.height, window.width))

    def subdivided(self, parts: int) -> "Grid":
        rows, columns = self.shape
        transform = self.transform @ Affine.scale(1 / parts)
        return Grid(transform, self.crs, (rows * parts, columns * parts))

    def strips(self, multiple: int = 1) -> Iterator[Window]:
        """Runs of whole rows that fit in memory, each a `multiple` of rows high but the last."""
        rows, columns = self.shape
        height = multiple * max(STRIP_CELLS // (columns * multiple), 1)
        for top in range(0, rows, height):
            yield Window(0, top, columns, min(height, rows - top))
