"""A map's cells merged or redrawn at another size."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import rasterio
from rasterio import Affine, warp
from scipy import sparse

from fragweb.errors import FragwebError
from fragweb.keys.landscape import MAX_CELLS
from fragweb.readers.gis.grid import Grid
from fragweb.readers.gis.inputs import Inputs
from fragweb.sim.landscapes.events import highest
from fragweb.sim.landscapes.habitat_map import HabitatMap

Masks = tuple[np.ndarray, np.ndarray]  # habitat, and valid
_SAMPLES = 16_000_000  # points in all, where cells are sampled
_SAMPLES_ALONG_CELL = (2, 32)  # at least, and at most
_DIGITS = 5  # shares of a cell that agree this far are equal


class Cover(NamedTuple):
    """The share of each cell's area that is habitat, and that is valid."""

    habitat: np.ndarray
    valid: np.ndarray

    @property
    def habitat_share(self) -> float:
        return float(self.habitat.sum(dtype=float) / self.valid.sum(dtype=float))

    @property
    def richness(self) -> np.ndarray:
        """The share of each cell's valid ground that is habitat; NaN unless half is valid."""
        shares = np.full(self.valid.shape, np.nan, np.float32)
        np.divide(self.habitat, self.valid, shares, where=self.valid.round(_DIGITS) >= 0.5)
        return shares.round(_DIGITS)


def block_sums(cells: np.ndarray, side: int) -> np.ndarray:
    """The sum of each square of cells."""
    if side == 1:
        return cells.astype(np.int64)
    by_rows = np.add.reduceat(cells, np.arange(0, cells.shape[0], side), 0, dtype=np.int64)
    return np.add.reduceat(by_rows, np.arange(0, cells.shape[1], side), 1)


def merge_by_majority(habitat: np.ndarray, valid: np.ndarray, side: int) -> Masks:
    """A patch is valid if half its ground is, and habitat if half its valid cells are."""
    if side == 1:
        return habitat, valid
    valid_cells = block_sums(valid, side)
    is_valid = 2 * valid_cells >= side**2
    return is_valid & (2 * block_sums(habitat, side) >= valid_cells), is_valid


def square_grid(extent: Iterable[float], crs: str, side: float, name: str) -> Grid:
    """Square cells, `side` units wide, from the north-west corner of `extent`."""
    west, south, east, north = extent
    rows = max(math.ceil(round((north - south) / side, _DIGITS)), 1)
    columns = max(math.ceil(round((east - west) / side, _DIGITS)), 1)
    if rows * columns > MAX_CELLS:
        raise FragwebError(
            f"{name} would have {rows:,} × {columns:,} = {rows * columns:,} cells at this "
            f"cell_size; allowed: at most {MAX_CELLS:,}. Give a larger cell_size, or read a part "
            "with within"
        )
    return Grid(Affine(side, 0, west, 0, -side, north), crs, (rows, columns))


def _overlaps(old_count: int, new_count: int, ratio: float) -> sparse.csc_array:
    """[new, old]: the share of a new cell's side, `ratio` old cells long, that an old one fills."""
    edges = np.union1d(np.arange(old_count + 1), np.arange(new_count + 1) * ratio)
    edges = edges[edges <= min(old_count, new_count * ratio)]
    middles = (edges[:-1] + edges[1:]) / 2
    new = np.minimum(middles // ratio, new_count - 1).astype(int)
    old = np.minimum(middles, old_count - 1).astype(int)
    return sparse.csc_array((np.diff(edges) / ratio, (new, old)), (new_count, old_count))


def cover_by_overlap(strips: Iterable[Masks], old: Grid, new: Grid) -> Cover:
    """The exact cover, for two unrotated grids that share a projection and a corner."""
    down = _overlaps(old.shape[0], new.shape[0], abs(new.transform.e / old.transform.e))
    across = _overlaps(old.shape[1], new.shape[1], new.transform.a / old.transform.a)
    cover = Cover(*np.zeros((2, *new.shape), np.float32))
    top = 0
    for masks in strips:
        weights = down[:, top : top + len(masks[0])]
        touched = np.unique(weights.indices)
        for shares, mask in zip(cover, masks, strict=True):
            shares[touched] += weights.tocsr()[touched] @ (across @ mask.T).T
        top += len(masks[0])
    return cover


def cover_by_sampling(sample: Callable[[Grid], Masks], grid: Grid) -> Cover:
    """The cover from a lattice of points in each cell. `sample` gives masks at a grid's centres."""
    along = int(np.clip(math.isqrt(_SAMPLES // math.prod(grid.shape)), *_SAMPLES_ALONG_CELL))
    fine = grid.subdivided(along)
    cover = Cover(*np.zeros((2, *grid.shape), np.float32))
    for strip in fine.strips(along):
        rows = slice(strip.row_off // along, (strip.row_off + strip.height) // along)
        for shares, mask in zip(cover, sample(fine.part(strip)), strict=True):
            shares[rows] = block_sums(mask, along) / along**2
    return cover


def cover_by_warping(strips: Iterable[Masks], old: Grid, new: Grid, inputs: Inputs) -> Cover:
    """The cover for grids in different projections, or at an angle. The old one waits on disk."""
    path = inputs.new_folder() / "classified.tif"
    (rows, columns) = old.shape
    layout = {"dtype": "uint8", "crs": old.crs, "transform": old.transform, "compress": "packbits"}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, bigtiff="yes", **layout) as file:
        for window, (habitat, valid) in zip(old.strips(), strips, strict=True):
            file.write(valid.astype(np.uint8) + habitat, 1, window=window)
    with rasterio.open(path, driver="GTiff") as file:

        def sample(points: Grid) -> Masks:
            codes = np.zeros(points.shape, np.uint8)
            place = {"dst_transform": points.transform, "dst_crs": points.crs}
            warp.reproject(rasterio.band(file, 1), codes, **place)
            return codes == 2, codes > 0

        return cover_by_sampling(sample, new)


def keep_share(cover: Cover, grid: Grid, name: str) -> HabitatMap:
    """The cells with the most habitat become habitat, as many as keep the map's habitat share."""
    richness = cover.richness
    valid = ~np.isnan(richness)
    if not valid.any():
        raise FragwebError(f"{name} fills half of no cell at this cell_size; give a smaller one")
    richness = richness[valid]
    count = min(round(cover.habitat_share * richness.size), int(np.count_nonzero(richness)))
    habitat = np.zeros_like(valid)
    habitat[valid] = highest(richness, count)
    # The last row and column may lie mostly beyond the map.
    rows = len(valid) - (not valid[-1].any())
    columns = valid.shape[1] - (not valid[:, -1].any())
    return HabitatMap(habitat[:rows, :columns], valid[:rows, :columns], grid.coefficients, grid.crs)


def carry_change(habitat: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The resampled `habitat` once its cells' shares of habitat have gone from `before` to `after`.

    Resampling the later map alone would move habitat to where nothing happened. So of the cells
    whose share fell, the poorest go, as many as the area lost; gains are alike. NaN is no change.
    """
    change = np.nan_to_num(after - before).round(_DIGITS)
    later = habitat.copy()
    for sign, able in ((-1, habitat), (1, ~habitat)):
        moved = sign * change > 0
        count = round(abs(change[moved].sum(dtype=float)))
        able = able & moved
        later[able] ^= highest(sign * after[able], min(count, int(able.sum())))
    return later
