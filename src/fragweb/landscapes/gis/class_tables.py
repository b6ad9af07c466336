"""What a raster says about its classes: category names, attribute tables and NetCDF flags."""

import re
from typing import Any, TypeAlias
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import rasterio.shutil

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.inputs import Inputs, Source
from fragweb.landscapes.gis.vectors import read_dbase
from fragweb.landscapes.typed import is_number

ClassTable: TypeAlias = dict[str, dict[float, Any]]  # by column, then by class code
_CODE_USAGES = ("5", "3")  # GDAL's GFU_MinMax and GFU_Min
_CODE_COLUMNS = ("value", "id", "code")
_TEXT_TYPE = "2"  # GDAL's GFT_String


def read_class_table(dataset: Any, index: int, source: Source, inputs: Inputs) -> ClassTable:
    band = _described(dataset, index, inputs)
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


def _described(dataset: Any, index: int, inputs: Inputs) -> Element:
    """Rasterio gives neither a band's names nor its table, but GDAL writes both into a VRT."""
    description = inputs.new_folder() / "description.vrt"
    rasterio.shutil.copy(dataset, description, driver="VRT")
    text = description.read_text(encoding="utf-8", errors="replace")
    # Only these parts are parsed: the rest holds the file's metadata, which may be any XML.
    band = re.split(r'<VRTRasterBand [^>]*band="\d+"', text)[index]
    parts = re.finditer(r"<(CategoryNames|GDALRasterAttributeTable)\b.*?</\1>", band, re.DOTALL)
    return ElementTree.fromstring(f"<band>{''.join(part[0] for part in parts)}</band>")


def class_names(table: ClassTable, attribute: str | None) -> dict[float, str]:
    """From the chosen column, or else the first that holds words."""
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
