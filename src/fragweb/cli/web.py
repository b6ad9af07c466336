"""fragweb web: describes a food web's file as it will be read."""

import argparse
import sys
import textwrap
from collections.abc import Sequence
from importlib import import_module
from json import dumps
from pathlib import Path
from typing import Any

from fragweb.cli import check_picture_name, save_picture
from fragweb.errors import FragwebError
from fragweb.keys.web import WebReading, WebSpec, Where
from fragweb.messages import first_few, validate
from fragweb.readers.webs import read_web

_MOST_NAMES = 12  # in a line of text; the JSON has them all
_LABEL_WIDTH = 16
_LINE_WIDTH = 100


def _facts(reading: WebReading) -> dict[str, Any]:
    web = reading.web
    return {
        "species": len(web.species),
        "links": web.link_count + len(reading.self_links),
        "self_links": reading.self_links,
        "basal": web.basal,
        "top": web.top,
        "loops": web.loops,
        "trophic_levels": web.trophic_levels(),
        "eats": web.as_eats(),
        "warnings": reading.warnings,
    }


def _counted(names: Sequence[str]) -> str:
    return f"{len(names):,} ({first_few(names, _MOST_NAMES)})" if names else "0"


def _as_text(facts: dict[str, Any]) -> str:
    levels, self_links = facts["trophic_levels"], facts["self_links"]
    highest = max(levels, key=levels.get)
    dropped = f" (self-links, which are dropped: {len(self_links):,})" if self_links else ""
    lines = [
        ("Species:", f"{facts['species']:,}"),
        ("Links:", f"{facts['links']:,}{dropped}"),
        ("Basal species:", _counted(facts["basal"])),
        ("Top species:", _counted(sorted(facts["top"], key=levels.get, reverse=True))),
        ("Loops:", f"{len(facts['loops']):,}"),
        *(("", f"of {_counted(loop)}") for loop in facts["loops"]),
        ("Highest level:", f"{levels[highest]:.3g} ({highest})"),
    ]
    if diet := facts["eats"][highest]:
        example = f"{highest} eats {diet[-1]}. If it is the other way round, so is the file"
        lines.append(("Check:", f"{example}: see --consumers"))
    indent = " " * _LABEL_WIDTH
    return "\n".join(
        textwrap.fill(
            text,
            _LINE_WIDTH,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for label, text in lines
    )


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="an edge list or a matrix, as CSV, TSV or xlsx; or GraphML, GML or Pajek",
    )
    add(
        "--consumers",
        metavar="SIDE",
        help="unless the headers say so: rows or columns of a matrix, first or second in a link",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="read only such rows of an edge list; repeat the flag for more values or columns",
    )
    add(
        "--ignore",
        action="append",
        default=[],
        metavar="NAME",
        help="a name that is no species, or a column to pass over; repeat the flag for each",
    )
    add("--plot", type=Path, metavar="FILE.png", help="draw the web by trophic level")
    add("--json", action="store_true", help="print JSON")


def _as_typed(argument: str) -> str:
    """Under an ASCII locale, the bytes of an accent reach Python undecoded."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def _where(conditions: list[str]) -> Where:
    where: Where = {}
    for condition in conditions:
        column, equals, value = _as_typed(condition).partition("=")
        if not equals:
            raise FragwebError(f"--where {condition}: should be COLUMN=VALUE, such as site=meadow")
        where.setdefault(column, []).append(value)
    return where


def run(
    file: str,
    consumers: str | None,
    where: list[str],
    ignore: list[str],
    json: bool,
    plot: Path | None,
) -> int:
    """Print the web's facts and warnings, and draw it if asked. Returns 0."""
    if plot:
        check_picture_name(plot)
    chosen = {"where": _where(where), "ignore": list(map(_as_typed, ignore))}
    reading = read_web(validate(WebSpec, {"path": file, "consumers": consumers, **chosen}))
    if plot:
        # Imported on use, since Matplotlib takes longer to load than any web.
        import_module("fragweb.draw.theme").use_theme()
        draw = import_module("fragweb.draw.web_graph").web_figure
        figure = draw(reading.web, title=Path(reading.files[0]).name)
        save_picture(figure, plot, "web", [Path(path) for path in reading.files])
    for warning in reading.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    facts = _facts(reading)
    text = dumps(facts, indent=1) if json else _as_text(facts)
    encoding = sys.stdout.encoding or "utf-8"  # it may lack a name's letters
    print(text.encode(encoding, errors="backslashreplace").decode(encoding))
    return 0
