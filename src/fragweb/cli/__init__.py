"""The `fragweb` command. Each subcommand is a module whose `run` returns the exit status."""

import argparse
import io
import json
import os
import re
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from fragweb import __version__
from fragweb.errors import FragwebError

_NUMBER_FLAGS = ("--habitat", "--min", "--max", "--nodata", "--within", "--cell-size")
_JOINED_FLAGS = ("--within=", "--cell-size=")
_MORE_OF_A_VALUE = re.compile(r"-?\d[-\d.,]*|k?m|ft")
_EPILOG = """\
Snakemake builds the figures. To begin:
  fragweb init my-project && cd my-project && snakemake --cores all"""

_PICTURES = (".png", ".pdf", ".svg")


def _add_map_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a raster or polygons, which may be zipped or gzipped")
    add("--habitat", metavar="41,42", help="the classes that are habitat, by number or name")
    add("--min", type=float, help="or: habitat is at least this value")
    add("--max", type=float, help="or: habitat is at most this value")
    add("--layer", metavar="NAME", help="the layer, variable or archived file, if several")
    add("--band", type=int, help="the band to read, if there are several")
    add("--attribute", metavar="NAME", help="the column that holds the classes")
    add("--nodata", metavar="0,255", help="more values that are nodata; none drops the file's own")
    add("--scaled", action="store_true", help="apply the file's scale and offset")
    add("--within", metavar="W,S,E,N", help="bounds in the map's coordinates, or a boundary file")
    add("--cell-size", "--cell_size", metavar="90m", help="resample, keeping the habitat share")
    add("--coarsen", type=int, default=1, metavar="N", help="merge N × N cells by majority")
    add("--plot", type=Path, metavar="FILE.png", help="draw what will be simulated")
    add("--json", action="store_true", help="print JSON")


def _add_web_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="an edge list or a matrix, as CSV, TSV, xlsx or GraphML")
    add(
        "--consumers",
        metavar="SIDE",
        help="unless the headers say so: rows or columns of a matrix, first or second in a link",
    )
    add(
        "--ignore",
        action="append",
        default=[],
        metavar="NAME",
        help="a name in the file that is no species; repeat the flag for each",
    )
    add("--plot", type=Path, metavar="FILE.png", help="draw the web by trophic level")
    add("--json", action="store_true", help="print JSON")


def _join_values(arguments: Sequence[str]) -> list[str]:
    """The arguments, with each value joined to its flag.

    Argparse takes -77.4,39.3 for a flag, and the m of `--cell-size 90 m` for a file.
    """
    joined: list[str] = []
    for argument in arguments:
        last = joined[-1] if joined else ""
        if last in _NUMBER_FLAGS and re.match(r"-?[\d.]", argument):
            joined[-1] += f"={argument}"
        elif last.startswith(_JOINED_FLAGS) and _MORE_OF_A_VALUE.fullmatch(argument):
            joined[-1] += f" {argument}"
        else:
            joined.append(argument)
    return joined


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fragweb",
        description="What habitat loss does to food chains: five papers' models, and your maps.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fragweb {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands")

    def command(name: str, summary: str, more: str = "") -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}. {more}"
        return commands.add_parser(name, help=summary, description=description)

    init = command("init", "write a project that is ready to run", "It never overwrites a file.")
    init.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")

    models = command("models", "list the models, with each parameter's meaning, range and default")
    models.add_argument("model", nargs="?", help="show only this one")

    command("schema", "print the JSON Schema of config.yaml")

    _add_map_flags(
        command(
            "map",
            "describe a map, and the habitat in it",
            "With no rule for habitat, it shows what the file holds.",
        )
    )

    _add_web_flags(
        command(
            "web",
            "describe a food web's file",
            "Plants among the top species mean that it is read the wrong way round.",
        )
    )

    audit = command(
        "audit",
        "show where a result came from, whether it is intact, and whether it is current",
        "It exits 1 if a file is changed or missing.",
    )
    audit.add_argument(
        "figure", type=Path, metavar="RESULT", help="any output file, or a results folder"
    )
    audit.add_argument("--replay", action="store_true", help="recompute it and compare the data")
    audit.add_argument(
        "--current",
        action="store_true",
        help="exit 1 too if parameters, maps, webs, sources or packages have changed since",
    )
    audit.add_argument(
        "--configfile",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="compare with this config, in place of those that made the results",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return its exit status."""
    parser = _parser()
    options = vars(
        parser.parse_args(_join_values(sys.argv[1:] if arguments is None else arguments))
    )
    if (name := options.pop("command")) is None:
        parser.print_help()
        return 0
    try:
        if name == "schema":
            print(json.dumps(import_module("fragweb.keys.config").json_schema(), indent=1))
            return 0
        return import_module(f"{__name__}.{name}").run(**options)
    except FragwebError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def check_picture_name(plot: Path) -> None:
    """Refuse a `--plot` whose suffix is no format that we write."""
    if plot.suffix.lower() not in _PICTURES:
        raise FragwebError(f"--plot {plot}: the name should end in {' or '.join(_PICTURES)}")


def save_picture(figure: Any, plot: Path, subject: str, sources: Iterable[Path]) -> None:
    """Write the figure to `plot`, unless that is one of the `sources` that it shows."""
    if plot.resolve() in [file.resolve() for file in sources]:
        raise FragwebError(f"--plot {plot} would overwrite the {subject}; give another name")
    picture = io.BytesIO()
    figure.savefig(picture, format=plot.suffix[1:].lower(), bbox_inches="tight")
    try:
        plot.parent.mkdir(parents=True, exist_ok=True)
        plot.write_bytes(picture.getvalue())
    except OSError as error:
        raise FragwebError(f"--plot {plot} cannot be written: {error.strerror}") from None
