"""What the errata of Liao et al. do to the numbers."""

from collections.abc import Iterator

from fragweb.analysis.effects import Effect
from fragweb.analysis.tables import Tables


def effects(tables: Tables) -> Iterator[Effect]:
    yield from ()
