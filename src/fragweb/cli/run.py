"""fragweb run: builds the experiments of a config through Snakemake, and prints their answers."""

import argparse
import re
import shutil
import signal
import subprocess
import sys
import textwrap
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from fragweb.draw.text import some_names
from fragweb.errors import FragwebError
from fragweb.readers.yaml_lines import errors_with_lines
from fragweb.sources import TOP
from fragweb.store.files import write_atomically
from fragweb.store.task import EXPERIMENTS
from fragweb.workflow.invocation import Invocation, remembered
from fragweb.workflow.plan import Plan

_LINES_OF_ANSWERS = 44  # with those of progress, under 60
_MOST_KEPT_LINES = 3
_WIDTH = 100
_PROGRESS = re.compile(r" *(\d+)% done")
_PERCENT_PER_LINE = 20  # where a line cannot be written over
_PASSED_ON = ("Estimated time", "Finished ")
_LAST_LINES = 25  # of Snakemake's, if fragweb has no message of its own


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a config with experiments, in YAML or JSON")
    add("--cores", default="all", metavar="N", help="how many to use; by default all")


def _was_last_asked_by(file: Path, name: str, root: Path) -> bool:
    runs = (run for run in remembered(root) if f"{EXPERIMENTS}/{name}" in run.owners)
    last = next(runs, None)
    files = [(last.folder / each).resolve() for each in last.invocation.files] if last else []
    return file.resolve() in files


def _keep_earlier_reports(plan: Plan, root: Path, file: Path) -> list[Path]:
    """Copy the reports that other files made under the names that this one uses."""
    kept = []
    for name, page in plan.pages.items():
        report = root / page.outputs[0]
        if report.is_file() and not _was_last_asked_by(file, name, root):
            content = report.read_bytes()
            copies = (root / "earlier" / f"{name}-{number}.html" for number in count(1))
            copy = next(c for c in copies if not c.exists() or c.read_bytes() == content)
            write_atomically(copy, content)
            kept.append(copy)
    return kept


def _show_progress(lines: Iterable[str]) -> list[str]:
    """Pass on how far Snakemake is, and return all that it said."""
    said, shown = [], 0
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""
    for line in lines:
        said.append(line := line.rstrip())
        progress = _PROGRESS.match(line)
        if progress and wipe:
            print(wipe + line, end="", file=sys.stderr, flush=True)
        elif progress and int(progress[1]) >= shown + _PERCENT_PER_LINE:
            shown = int(progress[1])
            print(line, file=sys.stderr, flush=True)
        elif line.startswith(_PASSED_ON):
            print(wipe + line, file=sys.stderr, flush=True)
    return said


def _failure(said: list[str], root: Path) -> FragwebError:
    if any("LockException" in line for line in said):
        return FragwebError(
            "another run is making these files, or one was killed. If none is running, delete "
            "the folder .snakemake/locks and run this again."
        )
    own = dict.fromkeys(line.removeprefix("Error: ") for line in said if line.startswith("Error: "))
    lines = list(own)[:_LAST_LINES] or ["Snakemake stopped:", *said[-_LAST_LINES:]]
    return FragwebError("\n".join([*lines, f"What was finished is kept. Logs: {root / 'logs'}"]))


def _build(file: Path, cores: str, root: Path) -> None:
    command = [sys.executable, "-m", "snakemake", EXPERIMENTS, "--cores", cores]
    command += ["--snakefile", str(TOP / "Snakefile"), "--quiet", "host", "progress", "rules"]
    command += ["--workflow-profile", str(TOP / "profiles" / "default")]
    command += ["--replace-workflow-config", f"--configfile={file}"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as snakemake:
        # Ctrl-C reaches Snakemake too, which needs us to go on reading while it tidies up.
        handlers = {
            signal.SIGINT: lambda *_: None,
            signal.SIGTERM: lambda *_: snakemake.send_signal(signal.SIGINT),
        }
        before = {number: signal.signal(number, each) for number, each in handlers.items()}
        try:
            said = _show_progress(snakemake.stdout or ())
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
    if snakemake.returncode:
        raise _failure(said, root)


def _answer_lines(title: str, answer: str, report: Path, room: int) -> list[str]:
    """As much of the answer's start as fits in `room` lines, in whole sentences."""
    width = min(shutil.get_terminal_size((_WIDTH, 0)).columns, _WIDTH)
    lines = ["", " ".join(title.split())]
    for line in answer.splitlines():
        wrapped = textwrap.wrap(line, width, subsequent_indent="  ") or [""]
        if len(lines) + len(wrapped) + 2 > room:
            has_warnings = "Warning: " in answer[answer.index(line) :]
            lines.append("The report has more" + (", and warnings." if has_warnings else "."))
            break
        lines += wrapped
    return [*lines, f"Report: {report}"]


def run(file: Path, cores: str) -> int:
    """Build the file's experiments in the working folder, and print what they found. Returns 0."""
    if cores != "all" and not (cores.isdecimal() and int(cores)):
        raise FragwebError(f"--cores {cores}: allowed: a whole number from 1, or all")
    with errors_with_lines([file]):
        plan = Invocation(files=[str(file)]).plan()
    if not plan.pages:
        raise FragwebError(f"{file} has no experiments; add one under experiments:")
    root = Path("results", plan.config.scale)
    for copy in _keep_earlier_reports(plan, root, file)[:_MOST_KEPT_LINES]:
        print(f"An earlier report has the same name. A copy is kept: {copy}")
    sys.stdout.flush()
    _build(file, cores, root)
    room = _LINES_OF_ANSWERS // len(plan.pages)
    if room >= 4:  # a title, a line and the path
        for page in plan.pages.values():
            report, answer = (root / path for path in page.outputs[:2])
            text = answer.read_text(encoding="utf-8")
            print("\n".join(_answer_lines(page.spec["title"], text, report, room)))
    others = sorted(
        {p.parent.name for p in root.glob(f"{EXPERIMENTS}/*/report.html")} - set(plan.pages)
    )
    if others:
        print(f"Earlier reports are kept in {root / EXPERIMENTS}: {some_names(others)}")
    if len(plan.pages) > 1:
        print(f"\nAll {len(plan.pages):,} reports: {root / 'report' / 'experiments.html'}")
    return 0
