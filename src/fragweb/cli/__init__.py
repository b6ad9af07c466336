"""The `fragweb` command. Each subcommand is a module with `add_flags` and `run`."""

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
To begin:
  fragweb init my-project && cd my-project
  snakemake --cores all               the five papers
  fragweb run examples/plans.yaml     a study of plans on a map"""

_COMMANDS = {
    "init": ("write a project that is ready to run", "It never overwrites a file."),
    "run": (
        "build the experiments of a config, and print their answers",
        "It needs no project. Paths in the file, and results/, are in the working folder.",
    ),
    "models": ("list the models, with each parameter's meaning, range and default", ""),
    "schema": ("print the JSON Schema of config.yaml", ""),
    "map": (
        "describe a map, and the habitat in it",
        "With no rule for habitat, it shows what the file holds.",
    ),
    "web": (
        "describe a food web's file",
        "Plants among the top species mean that it is read the wrong way round.",
    ),
    "audit": (
        "show where a result came from, whether it is intact, and whether it is current",
        "It exits 1 if a file is changed or missing.",
    ),
    "export": (
        "pack an experiment or a figure, with all that it takes to check and run it elsewhere",
        "The zip is an RO-Crate. It never overwrites a file.",
    ),
}

_PICTURES = (".png", ".pdf", ".svg")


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


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fragweb",
        description="What habitat loss does to food chains: five papers' models, and your maps.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fragweb {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands")

    for name, (summary, more) in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}. {more}"
        command = commands.add_parser(name, help=summary, description=description)
        if name == chosen and name != "schema":  # the others' libraries stay unloaded
            import_module(f"{__name__}.{name}").add_flags(command)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return its exit status."""
    words = _join_values(sys.argv[1:] if arguments is None else arguments)
    parser = _parser(words[0] if words else None)
    options = vars(parser.parse_args(words))
    if (name := options.pop("command")) is None:
        parser.print_help()
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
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
