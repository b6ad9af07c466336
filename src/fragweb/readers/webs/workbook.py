"""Tables in xlsx workbooks."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from fragweb.errors import FragwebError
from fragweb.keys.names import quoted, some, words
from fragweb.readers.webs.table import DATE_MARK, HEAD_ROWS, RowProblem
from fragweb.sim.models.community import MAX_SPECIES

MAX_UNPACKED_BYTES = 64_000_000  # a full matrix of 1,000 species takes about half
_MAX_ROWS = 1_048_576  # Excel's own limit
_MAX_CELLS = 20_000_000  # blank ones included
_EXCEL_ERROR = "e"
_ABOUT = frozenset(words("read readme notes about metadata info legend references"))  # in titles
# A formula that no spreadsheet has computed would read as a blank. Empty text is of type str.
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
# openpyxl has no error of its own for a damaged file. XML errors are SyntaxErrors.
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, TypeError, ValueError)
_UNREADABLE = (*_DAMAGE, OSError, EOFError, RuntimeError, AttributeError)


def _check_archive(archive: zipfile.ZipFile) -> None:
    """Refuse what is no xlsx, or too large. zipfile unpacks no more than a member declares."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise FragwebError(
            f"unpacks to {unpacked / 1e6:,.0f} MB; allowed: {MAX_UNPACKED_BYTES / 1e6:.0f} MB, "
            f"and {MAX_SPECIES:,} species. Save the one sheet as CSV"
        )
    if "[Content_Types].xml" not in archive.namelist():
        raise FragwebError("is an archive or a workbook other than xlsx; save it as CSV or xlsx")


def _is_filled(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), HEAD_ROWS)
    return any(value is not None for row in rows for value in row)


def _choose_sheet(workbook: Any, titles: Collection[str], notes: list[str]) -> Any:
    visible = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        sheet.reset_dimensions()  # some programs declare a wrong extent
    filled = list(filter(_is_filled, visible))
    if not filled:
        raise FragwebError("is empty")
    if len(filled) == 1:
        return filled[0]
    named = [sheet for sheet in filled if set(words(sheet.title)) & set(titles)]
    named = [sheet for sheet in named if len(words(sheet.title)) == 1] or named
    named = named or [sheet for sheet in filled if not _ABOUT.intersection(words(sheet.title))]
    if len(named) != 1:
        raise FragwebError(
            f"has several sheets: {some(sheet.title for sheet in filled)}. "
            f"Name just the one to read {next(iter(titles))!r}, or save it by itself"
        )
    notes.append(f"of its sheets, {quoted(named[0].title)} was read")
    return named[0]


def _check_computed(archive: zipfile.ZipFile, sheet: Any) -> None:
    if found := _UNCOMPUTED.search(archive.read(sheet._worksheet_path)):
        raise RowProblem(
            int(found[2]),
            f"the formula in column {found[1].decode()} has no stored value; "
            "open the file in a spreadsheet, and save it",
        )


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == _EXCEL_ERROR and value != "#N/A":
        raise RowProblem(cell.row, f"{cell.coordinate} holds the error {value}; mend its formula")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"{DATE_MARK}{value}"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    cell_count = 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        cell_count += len(cells)
        if number > _MAX_ROWS or cell_count > _MAX_CELLS:
            raise RowProblem(
                number,
                f"the sheet is too large for {MAX_SPECIES:,} species; clear the cells beyond "
                "the table, or save it as CSV",
            )
        yield number, [_text(cell) for cell in cells]


def workbook_rows(
    data: bytes, titles: Collection[str], notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Yield the numbered rows of the only sheet, or of that whose title has a word of `titles`."""
    import openpyxl  # slow to load. It parses with defusedxml, which refuses entities

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_archive(archive)
        with warnings.catch_warnings(action="ignore"):  # about styles
            workbook = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        sheet = _choose_sheet(workbook, titles, notes)
        _check_computed(archive, sheet)
        yield from _rows(sheet)
    except FragwebError:
        raise
    except _UNREADABLE as error:
        cause = " ".join(str(error.__cause__ or error).split())[:200]
        raise FragwebError(f"is no readable xlsx ({cause}); save it again, or as CSV") from None
