"""A map's classes, and the rules that pick habitat from them.

A raster describes its classes in category names, attribute tables or NetCDF flags. A rule applies
to its values, or to the entries of an attribute table.
"""

import itertools
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import rasterio.shutil
from rasterio.io import MemoryFile

from fragweb.errors import FragwebError
from fragweb.readers.gis.inputs import Inputs, Source, choose, listing
from fragweb.readers.gis.vectors import read_dbase
from fragweb.sim.landscapes import Bounds
from fragweb.spelling import is_number, range_advice

ClassTable: TypeAlias = dict[str, dict[float, Any]]  # by column, then by class code
_CODE_USAGES = ("5", "3")  # GDAL's GFU_MinMax and GFU_Min
_CODE_COLUMNS = ("value", "id", "code")
_TEXT_TYPE = "2"  # GDAL's GFT_String

Rule: TypeAlias = list[float | str] | Bounds
NumericRule: TypeAlias = list[float] | Bounds
Key: TypeAlias = float | str
_TRUTHS = {"true": 1.0, "false": 0.0}


def read_class_table(dataset: Any, index: int, source: Source, inputs: Inputs) -> ClassTable:
    band = _described(dataset, index)
    categories = [category.text for category in band.iterfind("CategoryNames/Category")]
    table: ClassTable = {"category": dict(enumerate(categories))}
    table["flag_meanings"] = _flags(dataset.tags(index))
    for attributes in band.iterfind("GDALRasterAttributeTable"):
        table |= _attribute_table(attributes)
    for file in inputs.sidecars(source.path, [".vat.dbf"]):
        try:
            table |= _by_code(read_dbase(Source(file, file.name), inputs))
        except FragwebError:
            inputs.warn(f"{source.name}: its attribute table is damaged, and was not used")
    filled = {
        column: {code: entry for code, entry in entries.items() if entry not in (None, "")}
        for column, entries in table.items()
    }
    return {column: entries for column, entries in filled.items() if entries}


def _described(dataset: Any, index: int) -> Element:
    """Rasterio gives neither a band's names nor its table, but GDAL writes both into a VRT."""
    with MemoryFile(ext=".vrt") as description:
        rasterio.shutil.copy(dataset, description.name, driver="VRT")
        text = bytes(description.getbuffer()).decode(errors="replace")
    # Only these parts are parsed: the rest holds the file's metadata, which may be any XML.
    band = re.split(r'<VRTRasterBand [^>]*band="\d+"', text)[index]
    parts = re.finditer(r"<(CategoryNames|GDALRasterAttributeTable)\b.*?</\1>", band, re.DOTALL)
    return ElementTree.fromstring(f"<band>{''.join(part[0] for part in parts)}</band>")


def class_names(table: ClassTable, attribute: str | None) -> dict[float, str]:
    """Each class's name by its code, from the chosen column or else the first with words."""
    for column, entries in table.items():
        has_words = any(isinstance(e, str) and not is_number(e) for e in entries.values())
        if column.casefold() == attribute.casefold() if attribute else has_words:
            return {float(code): str(entry) for code, entry in entries.items()}
    return {}


def _flags(tags: dict[str, str]) -> dict[float, Any]:
    codes = [float(code) for code in re.findall(r"-?[\d.]+", tags.get("flag_values", ""))]
    meanings = tags.get("flag_meanings", "").split()
    return dict(zip(codes, meanings, strict=True)) if len(codes) == len(meanings) else {}


def _attribute_table(table: Element) -> ClassTable:
    rows = [[cell.text or "" for cell in row] for row in table.iterfind("Row")]
    columns: dict[str, list[Any]] = {}
    by_usage = {}
    for position, field in enumerate(table.iterfind("FieldDefn")):
        name = field.findtext("Name", "")
        is_text = field.findtext("Type") == _TEXT_TYPE
        entries = [row[position] for row in rows]
        columns[name] = [float(e) if is_number(e) and not is_text else e for e in entries]
        by_usage[field.findtext("Usage")] = name
    marked = [by_usage[usage] for usage in _CODE_USAGES if usage in by_usage]
    if marked or _code_column(columns):
        return _by_code(columns, marked[0] if marked else None)
    first, step = float(table.get("Row0Min", 0)), float(table.get("BinSize", 1))
    return _by_code({"value": [first + step * row for row in range(len(rows))], **columns})


def _code_column(columns: dict[str, list[Any]]) -> str | None:
    by_lower = {name.lower(): name for name in columns}
    return next((by_lower[name] for name in _CODE_COLUMNS if name in by_lower), None)


def _by_code(columns: dict[str, list[Any]], code_column: str | None = None) -> ClassTable:
    codes = columns.get(code_column or _code_column(columns) or "", [])
    rows = [(row, float(code)) for row, code in enumerate(codes) if is_number(str(code))]
    return {name: {code: entries[row] for row, code in rows} for name, entries in columns.items()}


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
    """A class or a number as a message shows it: 41, and not 41.0."""
    return f"{entry:.10g}" if isinstance(entry, float) else str(entry)


def _key(entry: Any) -> Key:
    """Entries are alike whatever their case and spacing; so are 41 and "041", and 1 and true."""
    if isinstance(entry, int | float):
        return "" if math.isnan(entry) else float(entry)
    text = unicodedata.normalize("NFKC", "" if entry is None else str(entry))
    words = " ".join(text.replace("_", " ").casefold().split())
    return float(text) if is_number(text) else _TRUTHS.get(words, words)


def distinct(entries: Iterable[Any]) -> list[str]:
    keys = {spelt(entry): key for entry in entries if (key := _key(entry)) != ""}
    return sorted(keys, key=lambda text: (isinstance(keys[text], str), keys[text], text))


def is_yes_or_no(entries: Iterable[Any]) -> bool:
    return set(map(_key, entries)) - {""} in ({0.0, 1.0}, {"yes", "no"})


def separate(classes: list[float | str], known: Iterable[Any]) -> list[float | str]:
    """Split `Forest, Scrub` at its commas, except those that belong to a known name."""
    texts = {entry for entry in known if isinstance(entry, str)}
    keys = set(map(_key, texts))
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
                separated.append(float(name) if is_number(name) and name not in texts else name)
    return separated


def select(entries: Collection[Any], rule: Rule) -> np.ndarray:
    """Which of a column's entries the rule takes. An exact match wins over those that are alike."""
    keys = list(map(_key, entries))
    if isinstance(rule, Bounds):
        return matches(np.array([np.nan if isinstance(k, str) else k for k in keys], float), rule)
    held = list(zip(keys, map(spelt, entries), strict=True))
    wanted = {(_key(entry), spelt(entry)) for entry in rule}
    alike = {key for key, _ in wanted.difference(held)}
    return np.array([entry in wanted or entry[0] in alike for entry in held], bool)


def warn_of_near_misses(entries: Collection[Any], rule: Rule, name: str, inputs: Inputs) -> None:
    """Name what `select` passed over for an exact match, which may be a slip or another class."""
    wanted = set() if isinstance(rule, Bounds) else set(map(_key, rule))
    others = itertools.compress(entries, ~select(entries, rule))
    if near := distinct(entry for entry in others if _key(entry) in wanted):
        inputs.warn(
            f"{name} also has {listing(list(map(repr, near)))}, which is spelt otherwise and was "
            "not taken. To take it, list it too, in quotes"
        )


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
    rule: Rule, table: ClassTable, attribute: str | None, name: str, inputs: Inputs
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
    warn_of_near_misses(columns[column], rule, name, inputs)
    return codes + [float(code) for code in itertools.compress(table[column], picked)]
