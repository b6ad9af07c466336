"""The `fragweb` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from fragweb import __version__
from fragweb.errors import FragwebError

_EPILOG = """\
Snakemake builds the figures. To begin:
  fragweb init my-project && cd my-project && snakemake --cores all"""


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

    habitat_map = command("map", "describe the habitat in a GeoTIFF or ESRI ASCII grid")
    habitat_map.add_argument("file", metavar="FILE")
    habitat_map.add_argument("--habitat", metavar="41,42", help="the classes that are habitat")
    habitat_map.add_argument("--min", type=float, help="or: habitat is at least this value")
    habitat_map.add_argument("--max", type=float, help="or: habitat is at most this value")
    habitat_map.add_argument("--band", type=int, help="the band to read, if there are several")
    habitat_map.add_argument(
        "--coarsen", type=int, default=1, metavar="N", help="merge N × N cells"
    )
    habitat_map.add_argument("--json", action="store_true", help="print JSON")

    audit = command(
        "audit",
        "show where a figure came from, and verify every checksum",
        "It exits 1 if a file is changed or missing.",
    )
    audit.add_argument(
        "figure", type=Path, metavar="FIGURE", help="a figure's file, or a results folder"
    )
    audit.add_argument("--replay", action="store_true", help="recompute it and compare the data")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = vars(parser.parse_args(arguments))
    if (name := options.pop("command")) is None:
        parser.print_help()
        return 0
    try:
        return import_module(f"fragweb.commands.{name}").run(**options)
    except FragwebError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
