"""fragweb export: packs an experiment or a figure so that it can be checked and run elsewhere."""

import argparse
import os
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from fragweb.cli.export.crate import describe, write_zip
from fragweb.cli.export.inputs import files_that_name_their_folder, pack_inputs
from fragweb.cli.export.stored import Stored, find_stored
from fragweb.cli.export.subject import CONFIG, subject_at
from fragweb.cli.export.yaml_text import write_yaml
from fragweb.errors import FragwebError
from fragweb.store.files import check_writable
from fragweb.workflow.invocation import STATE, Invocation


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result",
        type=Path,
        metavar="RESULT",
        help="an experiment's folder, or a paper's figure with or without a suffix",
    )
    parser.add_argument(
        "--to", type=Path, required=True, metavar="FILE", help="a new file, such as study.zip"
    )


def _check_it_stands_alone(stored: Stored, crate: Path) -> None:
    """Plan from the crate's own files: that must ask for the very results that it holds."""
    advice = "Save each map as one file, such as a GeoTIFF, run it again, and export that."
    with chdir(crate):
        try:
            plan = Invocation(files=[CONFIG]).plan()
            tasks = stored.subject.tasks(plan)
        except FragwebError as error:
            raise FragwebError(f"the copy cannot be read on its own: {error}. {advice}") from None
        read = stored.subject.files_read(plan)
        if outside := [file for file in read if not file.is_relative_to(crate.resolve())]:
            raise FragwebError(f"the copy still draws on {outside[0]}. {advice}")
    if [task.digest for task in tasks] != [task.digest for task in stored.tasks]:
        raise FragwebError(f"the copy would give other results than these. {advice}")
    shutil.rmtree(crate / STATE, ignore_errors=True)


def _fill(crate: Path, stored: Stored) -> None:
    with chdir(stored.project):
        written = pack_inputs(stored, crate)
    for name, content in written.items():
        write_yaml(crate / name, content)
    _check_it_stands_alone(stored, crate)
    for path in stored.files:
        copy = crate / stored.subject.results / path
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(stored.subject.root / path, copy)
    describe(crate, stored)


def run(result: Path, to: Path) -> int:
    """Write the crate, whole or not at all. Returns 0."""
    if to.suffix.lower() != ".zip":
        raise FragwebError(f"--to {to}: the name should end in .zip")
    if os.path.lexists(to):
        raise FragwebError(f"--to {to} exists already; delete it, or give another name")
    stored = find_stored(subject_at(result))
    check_writable(to.parent)
    try:
        with tempfile.TemporaryDirectory(prefix=".fragweb-export-", dir=to.parent) as scratch:
            crate, zipped = Path(scratch, "crate").absolute(), Path(scratch, "crate.zip")
            _fill(crate, stored)
            write_zip(crate, zipped)
            to.touch(exist_ok=False)  # another program may have taken the name meanwhile
            zipped.replace(to)
    except OSError as error:
        raise FragwebError(f"--to {to} cannot be written: {error}") from None
    print(f"Wrote {to} ({to.stat().st_size / 1e6:,.1f} MB). Its README.md says how to use it.")
    if stored.left_out:
        print(f"Left out, as a replay computes them again: {', '.join(stored.left_out)}")
    for file in files_that_name_their_folder(stored):
        print(f"Note: {file.name} names the folder {file.parent} within, and was packed as it is.")
    return 0
