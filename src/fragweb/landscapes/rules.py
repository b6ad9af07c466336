"""A habitat rule, applied to a raster's values or to the entries of an attribute table."""

import itertools
import math
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.inputs import choose, listing
from fragweb.landscapes.spec import Bounds
from fragweb.landscapes.typed import is_number, range_advice

Rule: TypeAlias = list[float | str] | Bounds
NumericRule: TypeAlias = list[float] | Bounds
Key: TypeAlias = float | str


def matches(values: np.ndarray, rule: NumericRule) -> np.ndarray:
    # In the map's own precision: a float32 0.7 is below the float64 one.
    as_stored = values.dtype.type if values.dtype.kind == "f" else float
    with np.errstate(over="ignore"):
        if isinstance(rule, Bounds):
            low = -np.inf if rule.min is None else rule.min
            high = np.inf if rule.max is None else rule.max
            return (values >= as_stored(low)) & (values <= as_stored(high))
        return np.isin(values, [as_stored(code) for code in rule])


def spelt(entry: Any) -> str:
    return f"{entry:.10g}" if isinstance(entry, float) else str(entry)


def _key(entry: Any) -> Key:
    """Entries are equal whatever their case and spacing, and 41 equals "41"."""
    if isinstance(entry, int | float):
        return "" if math.isnan(entry) else float(entry)
    text = unicodedata.normalize("NFKC", "" if entry is None else str(entry))
    return float(text) if is_number(text) else " ".join(text.replace("_", " ").casefold().split())


def distinct(entries: Iterable[Any]) -> list[str]:
    by_key = {key: entry for entry in entries if (key := _key(entry)) != ""}
    return [spelt(by_key[key]) for key in sorted(by_key, key=lambda k: (isinstance(k, str), k))]


def separate(classes: list[float | str], known: Iterable[Any]) -> list[float | str]:
    """Split `Forest, Scrub` at its commas, except those that belong to a known name."""
    keys = set(map(_key, known))
    separated: list[float | str] = []
    for entry in classes:
        if not isinstance(entry, str):
            separated.append(entry)
            continue
        parts = entry.split(",")
        while parts:
            lengths = range(len(parts), 0, -1)
            length = next((n for n in lengths if _key(",".join(parts[:n])) in keys), 1)
            name = ",".join(parts[:length]).strip()
            parts = parts[length:]
            if _key(name) not in keys and (advice := range_advice(name)):
                raise FragwebError(f"habitat: {advice}")
            if name:
                separated.append(float(name) if is_number(name) else name)
    return separated


def select(entries: Iterable[Any], rule: Rule) -> np.ndarray:
    """Which of a column's entries the rule takes."""
    keys = list(map(_key, entries))
    if isinstance(rule, Bounds):
        return matches(np.array([np.nan if isinstance(k, str) else k for k in keys], float), rule)
    wanted = set(map(_key, rule))
    return np.array([key in wanted for key in keys], bool)


def absent(classes: list[float | str], entries: Iterable[Any]) -> list[str]:
    keys = set(map(_key, entries))
    return [spelt(entry) for entry in classes if _key(entry) not in keys]


def summary(columns: Mapping[str, Collection[Any]]) -> str:
    return "; ".join(f"{name}: {listing(distinct(entries))}" for name, entries in columns.items())


def choose_attribute(
    columns: Mapping[str, Collection[Any]], rule: Rule, wanted: str | None, name: str
) -> str:
    """The column that the user names, or else the only one that the rule can mean."""
    if wanted is not None:
        return choose(list(columns), wanted, name, "attribute")
    picks = {}
    for column, entries in columns.items():
        if isinstance(rule, Bounds):
            if any(isinstance(_key(entry), float) for entry in entries):
                picks[column] = select(entries, rule)
        elif (picked := select(entries, rule)).any():
            picks[column] = picked
    if not picks:
        sought = "numbers" if isinstance(rule, Bounds) else f"class {listing(distinct(rule))}"
        raise FragwebError(f"{name} has no {sought}. It has {summary(columns)}")
    if len({picked.tobytes() for picked in picks.values()}) > 1:
        raise FragwebError(
            f"{name}: the rule fits several columns; choose one with attribute: "
            f"{listing(list(picks))}"
        )
    return next(iter(picks))


def as_codes(
    rule: Rule, table: dict[str, dict[float, Any]], attribute: str | None, name: str
) -> NumericRule:
    """A rule on a raster's values, from one that may speak of its class table."""
    if attribute is None and isinstance(rule, Bounds):
        return rule
    columns = {column: entries.values() for column, entries in table.items()}
    codes: list[float] = []
    if not isinstance(rule, Bounds):
        rule = separate(rule, itertools.chain(*columns.values()))
    if attribute is None and not isinstance(rule, Bounds):
        codes = [entry for entry in rule if not isinstance(entry, str)]
        if not (rule := [entry for entry in rule if isinstance(entry, str)]):
            return codes
    if not table:
        raise FragwebError(
            f"{name} holds no class names or attribute table, so habitat takes numbers. "
            "`fragweb map FILE` lists them"
        )
    column = choose_attribute(columns, rule, attribute, name)
    picked = select(columns[column], rule)
    unknown = [] if isinstance(rule, Bounds) else absent(rule, columns[column])
    if unknown or not picked.any():
        raise FragwebError(
            f"{name} has no class {listing(unknown) or 'by this rule'}. "
            f"It has {summary({column: columns[column]})}"
        )
    return codes + [float(code) for code in itertools.compress(table[column], picked)]
