"""From a landscape's keys to the values of its raster or array, and the table of its classes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from fragweb.errors import FragwebError
from fragweb.landscapes.gis import ascii_grid
from fragweb.landscapes.gis.bands import array_band, choose_band, dataset_band
from fragweb.landscapes.gis.class_tables import ClassTable, read_class_table
from fragweb.landscapes.gis.datasets import open_dataset
from fragweb.landscapes.gis.inputs import Inputs, Source
from fragweb.landscapes.spec import MAX_CELLS, LandscapeSpec
from fragweb.landscapes.values import MapValues


def refuse_if_too_large(name: str, shape: tuple[int, int], coarsen: int) -> None:
    def patches(factor: int) -> int:
        return math.prod(-(-side // factor) for side in shape)

    if patches(coarsen) > MAX_CELLS:
        enough = next(n for n in range(coarsen, max(shape)) if patches(n) <= MAX_CELLS)
        raise FragwebError(
            f"{name} has {shape[0]:,} × {shape[1]:,} = {math.prod(shape):,} cells; allowed: "
            f"at most {MAX_CELLS:,}. Read a part with within: [west, south, east, north] or a "
            f"boundary file, or merge cells with cell_size, or with coarsen: {enough} or more."
        )


@contextmanager
def open_values(
    source: Source | None, spec: LandscapeSpec, inputs: Inputs
) -> Iterator[tuple[MapValues, ClassTable]]:
    """With no source, those of the landscape's array."""
    if source is None:
        if misplaced := [key for key in ("within", "layer") if getattr(spec, key) is not None]:
            raise FragwebError(f"{misplaced[0]} applies to a file; slice the array instead")
        yield MapValues(array_band(spec.array, spec.band), spec, inputs), {}
        return
    reads_it_all = spec.within is None and spec.cell_size is None
    if reads_it_all and source.path.is_file() and ascii_grid.is_ascii_grid(source.path):
        # Opening a text grid reads every value, so its header is asked first.
        refuse_if_too_large(source.name, ascii_grid.grid_shape(source), spec.coarsen)
    with open_dataset(source, inputs) as dataset:
        index = choose_band(dataset, spec.band, source.name)
        band = dataset_band(dataset, index, source.name, spec.keeps_file_nodata())
        yield MapValues(band, spec, inputs), read_class_table(dataset, index, source, inputs)
