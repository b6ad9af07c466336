"""fragweb init: writes a project that is ready to run."""

import argparse
import os
import shlex
from pathlib import Path

from fragweb.sources import TOP
from fragweb.store.files import check_writable, write_atomically
from fragweb.workflow.invocation import write_state_files

# Only what is the user's to edit. Rules and papers stay in the package, and follow its upgrades.
_PARTS = ("Snakefile", "config.yaml", "examples", "profiles", "workflow/profiles")
_NEXT = """\
The project is ready. Next, cd {folder} and
  rebuild the five papers:  snakemake --cores all
  try a study of a map:     fragweb run examples/web.yaml
  compare two plans:        fragweb run examples/plans.yaml
  find the best land:       fragweb run examples/priority.yaml
  or run your own study:    copy one of those files, edit it, and run it likewise
`fragweb models` lists the models, and `fragweb map FILE` shows what a map holds."""


def _template_files() -> dict[Path, bytes]:
    found = [path for part in _PARTS for path in (TOP / part, *sorted((TOP / part).rglob("*")))]
    # Editors get the schema from .fragweb/, which every run refreshes.
    return {
        path.relative_to(TOP): path.read_bytes().replace(b"workflow/schemas/", b".fragweb/")
        for path in found
        if path.is_file()
    }


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")


def run(folder: Path) -> int:
    """Write the files that the folder lacks, and overwrite none of the user's. Returns 0."""
    check_writable(folder)
    for name, content in _template_files().items():
        target = folder / name
        if not os.path.lexists(target):
            write_atomically(target, content)
        elif not target.is_file() or target.read_bytes() != content:
            print(f"Kept your {target}, which differs from fragweb's.")
    write_state_files(folder)
    print(_NEXT.format(folder=shlex.quote(str(folder))))
    return 0
