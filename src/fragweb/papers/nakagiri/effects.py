"""What the errata of Nakagiri & Tainaka do to the numbers."""

from collections.abc import Iterator

from fragweb.analysis.effects import Effect
from fragweb.analysis.tables import Tables, wide


def effects(tables: Tables) -> Iterator[Effect]:
    k = tables.params("mean_field", p=0.0)
    printed = k.r * (1 - k.d_x / 2 - k.d_y / (2 * k.r)) / (1 + k.r)
    corrected = wide(tables["mean_field"], "p").predator[0.0]
    yield Effect("eq_3", "predator density at p = 0", corrected, printed)
    lost_at = 1 - k.d_x / (k.r * (2 - k.d_y))
    yield Effect("never_extinct", "p at which the mean field loses the predator", lost_at, 1.0)
