"""How much an experiment keeps, counted over every point, and the limits on that."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from fragweb.errors import FragwebError
from fragweb.messages import join
from fragweb.sim.models import Params

_SERIES_LENGTH = 1000  # the most intervals in a time series
_AFTERMATH_GROWTH = 1.1
MAX_POINTS = 100_000
_MAX_ROWS = 20_000_000
PART_ROWS = 250_000  # of a series, written at a time
_MAX_ROWS_OF_SCENARIOS = 100_000_000  # of series; no job holds more than one scenario's
_MAX_SNAPSHOTS = 1_000_000
_MAX_SNAPSHOT_CELLS = 4_000_000_000
MAX_SNAPSHOT_CELLS_IN_A_RUN = 400_000_000
_MAX_TRAJECTORY_VALUES = 50_000_000
_MAX_MAP_VALUES = 1_500_000_000
_MAX_BANDS = 65_535  # TIFF counts them in 16 bits
_MAX_STATE_BYTES = 4_000_000_000
# They are packed into one cell of a table, which holds 2 GB. Each takes 0.23 bytes at worst.
_MAX_NICHE_CELLS = 8_000_000_000

# What is kept of each species of a large web. Its richness is always kept.
_SERIES_ROWS_IN_A_RUN = 200_000
_SERIES_ROWS_IN_A_SCENARIO = 20_000  # fewer, since every run of a comparison keeps its series
FEW_SPECIES = 8  # so many always have maps and snapshots of their own
MAX_SPECIES_CELLS = 25_000_000  # more do, if the maps of all points, or one snapshot, fit in this


@cache
def aftermath_offsets(steps_left: int) -> list[int]:
    """The steps after a scenario's last event at which it is watched: ever further apart."""
    offsets = [0]
    while offsets[-1] < steps_left:
        offsets.append(min(math.floor(offsets[-1] * _AFTERMATH_GROWTH) + 1, steps_left))
    return offsets


class Kept(NamedTuple):
    """What each run keeps besides its means."""

    steps: int
    series: bool
    snapshots: int
    cells: int  # of the lattice; 0 for an ODE
    points: int
    richness: bool  # on a map, whether it has a map of that too
    scenarios: bool = False
    niches: int = 0  # species' own habitats, times the maps in the scenario with most

    def series_interval(self, levels: int) -> int:
        """The number of steps between two entries of a time series."""
        rows = _SERIES_ROWS_IN_A_SCENARIO if self.scenarios else _SERIES_ROWS_IN_A_RUN
        return -(-self.steps // min(_SERIES_LENGTH, rows // levels))

    def maps_by_level(self, levels: int) -> bool:
        """Whether each level gets a map of its own."""
        return levels <= FEW_SPECIES or levels * self.cells * self.points <= MAX_SPECIES_CELLS

    def snapshots_by_level(self, levels: int) -> bool:
        """Whether a snapshot has a layer for each level, or else one: each cell's richness."""
        return levels <= FEW_SPECIES or levels * self.cells <= MAX_SPECIES_CELLS


class _Volume(NamedTuple):
    """How much one run keeps, or several. A cell counts once for each layer kept."""

    rows: int = 0
    series_rows: int = 0
    trajectory_values: int = 0  # an ODE's series, before its ranks are added up
    snapshots: int = 0
    snapshot_cells: int = 0
    cells: int = 0  # of maps
    bands: int = 0  # of each GeoTIFF
    state_bytes: int = 0
    niche_cells: int = 0

    @classmethod
    def of_run(cls, params: Params, kept: Kept) -> "_Volume":
        levels = len(params.species())
        snapshot_layers = levels if kept.snapshots_by_level(levels) else 2  # two bytes to a cell
        map_layers = levels if kept.maps_by_level(levels) else 0
        if kept.richness:
            map_layers += 1
        times = _SERIES_LENGTH + 1 if kept.series else 0
        if kept.series and kept.cells:
            times = (params.lead_in() + kept.steps) // kept.series_interval(levels) + 1
            times += len(aftermath_offsets(kept.steps)) if kept.scenarios else 0
        return cls(
            rows=params.column_count(),
            series_rows=times * params.group_count(),
            trajectory_values=0 if kept.cells else times * params.column_count(),
            snapshots=kept.snapshots if kept.cells else 0,
            snapshot_cells=kept.snapshots * kept.cells * snapshot_layers,
            cells=kept.cells * map_layers,
            bands=1 if kept.cells else 0,
            state_bytes=round(kept.cells * params.state_bytes_per_cell()),
            niche_cells=kept.cells * kept.niches,
        )


class Volumes(NamedTuple):
    largest_run: _Volume
    one_replicate: _Volume
    whole: _Volume

    @classmethod
    def of(cls, points: Sequence[Params], replicates: int, kept: Kept) -> "Volumes":
        """The volumes of an experiment with these points and replicates."""
        by_field = list(zip(*(_Volume.of_run(params, kept) for params in points), strict=True))
        one_replicate = _Volume(*map(sum, by_field))
        whole = _Volume(*(replicates * amount for amount in one_replicate))
        return cls(_Volume(*map(max, by_field)), one_replicate, whole)


def check_limits(volumes: Volumes, runs: str, where: str, maps: bool, scenarios: bool) -> None:
    """Raise if a volume exceeds its limit. `runs` is such as: 11 points × 5 replicates."""
    largest, one_replicate, whole = volumes
    most_series_rows = _MAX_ROWS_OF_SCENARIOS if scenarios else _MAX_ROWS
    checks = [
        ("sweep", f"{runs} give", whole.rows, "rows", _MAX_ROWS),
        ("series", f"{runs} give", whole.series_rows, "rows of time series", most_series_rows),
        ("series", "one point has", largest.trajectory_values, "values", _MAX_TRAJECTORY_VALUES),
        ("snapshots", f"{runs} give", whole.snapshots, "snapshots", _MAX_SNAPSHOTS),
        (
            "snapshots",
            "one run keeps",
            largest.snapshot_cells,
            "cells",
            MAX_SNAPSHOT_CELLS_IN_A_RUN,
        ),
        ("snapshots", f"{runs} keep", whole.snapshot_cells, "cells", _MAX_SNAPSHOT_CELLS),
        ("web", "its species on these cells take", largest.state_bytes, "bytes", _MAX_STATE_BYTES),
        ("web", "its species' own habitats hold", largest.niche_cells, "cells", _MAX_NICHE_CELLS),
    ]
    if maps:
        checks.append(("sweep", "each GeoTIFF has", one_replicate.bands, "bands", _MAX_BANDS))
        checks.append(("sweep", "its GeoTIFFs hold", one_replicate.cells, "cells", _MAX_MAP_VALUES))
    for key, subject, amount, unit, limit in checks:
        if amount > limit:
            raise FragwebError(
                f"{join(where, key)}: {subject} {amount:,} {unit}; allowed: at most {limit:,}"
            )
