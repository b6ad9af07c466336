"""Sites as a table: a row for each, with columns for x and y."""

import csv
import io
import re
from typing import Any

from fragweb.errors import FragwebError
from fragweb.readers.gis.ascii_grid import is_ascii_grid
from fragweb.readers.gis.inputs import Inputs, Source, listing
from fragweb.readers.text import decode
from fragweb.spelling import is_number

# The names of the two columns, and whether they mean degrees.
_AXES = (
    (r"(decimal)?(lon|long|lng|longitude)", r"(decimal)?(lat|latitude)", True),
    (r"(point|utm)?(x|easting)(coord)?", r"(point|utm)?(y|northing)(coord)?", False),
)


def is_point_table(source: Source) -> bool:
    is_table = source.path.suffix.lower() in (".csv", ".tsv", ".txt")
    return source.takes_lines and is_table and not is_ascii_grid(source.path)


def _axes(header: list[str], name: str) -> tuple[int, int, bool]:
    bare = [re.sub(r"[\W_]", "", heading.lower()) for heading in header]
    for *patterns, in_degrees in _AXES:
        x, y = ([n for n, word in enumerate(bare) if re.fullmatch(p, word)] for p in patterns)
        if len(x) == len(y) == 1:
            return x[0], y[0], in_degrees
    raise FragwebError(
        f"{name}: a table of sites needs the columns x and y, or longitude and latitude, in its "
        f"first line. It has {listing(header) or 'none'}"
    )


def read_points(source: Source, inputs: Inputs) -> tuple[dict[str, Any], bool]:
    """The table as GeoJSON, and whether it is in degrees."""
    notes: list[str] = []
    try:
        text = decode(source.path.read_bytes(), notes).lstrip()
        separator = max(",;\t", key=text.partition("\n")[0].count)
        lines = io.StringIO(text, newline=None)
        header, *rows = [*csv.reader(lines, delimiter=separator, skipinitialspace=True)] or [[]]
    except (FragwebError, csv.Error) as error:
        raise FragwebError(f"{source.name}: {error}") from None
    for note in notes:
        inputs.warn(f"{source.name} {note}")
    x, y, in_degrees = _axes(header, source.name)
    features = []
    for line, row in enumerate(rows, 2):
        if not "".join(row).strip():
            continue
        # A comma is a decimal mark only where it does not separate the columns.
        place = [cell if separator == "," else cell.replace(",", ".") for cell in row]
        if len(row) != len(header) or not (is_number(place[x]) and is_number(place[y])):
            raise FragwebError(
                f"{source.name}, line {line}: should have {len(header)} values, with numbers for "
                f"{header[x]} and {header[y]}"
            )
        point = {"type": "Point", "coordinates": [float(place[x]), float(place[y])]}
        features.append({"geometry": point, "properties": dict(zip(header, row, strict=True))})
    return {"type": "FeatureCollection", "features": features}, in_degrees
