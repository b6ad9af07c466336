"""What the order of a step's events does to the numbers."""

from collections.abc import Iterator

from fragweb.analysis.effects import Effect, switched
from fragweb.analysis.tables import Tables


def effects(tables: Tables) -> Iterator[Effect]:
    return switched("events", tables["order"], "extinction", "at s = q = 0.7")
