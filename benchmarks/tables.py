"""Markdown tables of ratios, and the exit status that their floors give."""

import math
import sys
from collections.abc import Iterable

_missed: list[str] = []


def table(header: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def ratio(name: str, value: float, floor: float = 0, ceiling: float = math.inf) -> str:
    if not floor <= value <= ceiling:
        _missed.append(name)
    return f"{value:.1f}×" if value < 10 else f"{value:.0f}×"


def require(name: str, holds: bool) -> str:
    if not holds:
        _missed.append(name)
    return "yes" if holds else "NO"


def finish() -> None:
    sys.exit(f"Missed: {', '.join(_missed)}" if _missed else 0)
