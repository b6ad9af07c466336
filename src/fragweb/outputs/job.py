"""The job behind every family's rules: it hands an output its tables, and writes what it makes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from fragweb.experiment.design import Design, beyond_runs, restore_design
from fragweb.experiment.draws import KEPT
from fragweb.outputs import OF_KEPT_RUNS, Family, Output, Section, outputs_of
from fragweb.stats.tables import Tables
from fragweb.store.csv import to_csv
from fragweb.store.job import Job
from fragweb.store.task import EXPERIMENTS, place_of, record_among

_NAMES_BY_FOLDER = {"maps": "ground", "landscapes": "first_landscapes"}


class _ReadOnUse(Mapping[str, pd.DataFrame]):
    def __init__(self, names: Iterable[str], read: Callable[[str], pd.DataFrame]) -> None:
        self._names = list(names)
        self._read = cache(read)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._read(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def tables_among(
    paths: Iterable[str],
    read: Callable[[str], pd.DataFrame],
    name: str,
    design: Design,
    read_parts: Callable[[str], Iterable[pd.DataFrame]] | None = None,
) -> Tables:
    """The tables at `paths` by the names that outputs know them by, each read on first use.

    With `draws` among them, the design counts the kept replicates, and `all_replicates` has
    the rest too.
    """
    # Sorted, so that the `replicates` of tables/ win over those that were exported.
    files = sorted(PurePosixPath(path) for path in paths if path.endswith(".parquet"))
    by_name = {
        _NAMES_BY_FOLDER.get(file.parts[0]) or place_of(str(file))[1]: str(file) for file in files
    }
    names, kept = list(by_name), None
    if "draws" in by_name:
        draws = read(by_name["draws"])
        kept = draws.replicate[draws[KEPT]]
        names += [f"all_{table}" for table in OF_KEPT_RUNS if table in by_name]
        design = replace(design, replicates=len(kept))

    def of_kept_runs(table: str, rows: pd.DataFrame) -> pd.DataFrame:
        if kept is None or table not in OF_KEPT_RUNS:
            return rows
        return rows[rows.replicate.isin(kept)].reset_index(drop=True)

    def whole(table: str) -> pd.DataFrame:
        return of_kept_runs(table, read(by_name[table.removeprefix("all_")]))

    def parts(table: str) -> Iterator[pd.DataFrame]:
        path = by_name[table.removeprefix("all_")]
        return (
            of_kept_runs(table, part) for part in (read_parts(path) if read_parts else [read(path)])
        )

    return Tables(_ReadOnUse(names, whole), {name: design}, read_parts=parts)


def section_of(family: Family, tables: Tables, files: list[str]) -> Section:
    """The family's part of the report. `files` are the paths of its outputs."""
    return import_module(f"{family.package}.report").section(tables, files)


def work_of(job: Job) -> Iterator[tuple[Output, Callable[[Tables], Any], Tables]]:
    """The output that the task names, with its function and that function's argument.

    Outputs are found by their files, and not by a module that the task names. So the record of an
    earlier release replays, though its job made several outputs with code that has moved since.
    """
    name, _ = place_of(job.task.outputs[0])
    resolved = job.experiments().get(name) or job.spec["experiment"]
    design = restore_design(resolved | beyond_runs(job.spec))
    tables = tables_among(job.task.inputs, job.read, name, design, job.read_parts)
    for family, output in outputs_of(design, tables.frames):
        if f"{EXPERIMENTS}/{name}/{record_among(output.files)}" in job.task.outputs:
            make = getattr(import_module(family.module_of(output)), output.make.partition(":")[2])
            yield output, make, replace(tables, options={**output.settings, "record": job.step.id})


def _write(job: Job, path: str, content: pd.DataFrame | bytes) -> None:
    """A table is named without a suffix. It gets a CSV too, if the task declares one."""
    if isinstance(content, bytes):
        job.write(path, content)
        return
    if f"{path}.csv" in job.task.outputs:
        job.write(f"{path}.csv", to_csv(content))
    job.write_table(content, f"{path}.parquet")


def make_outputs(job: Job) -> None:
    """Write the task's outputs. What holds the record comes last, so that it covers the rest."""
    folder = f"{EXPERIMENTS}/{place_of(job.task.outputs[0])[0]}"
    for output, make, tables in work_of(job):
        if output.stage == "figure":
            # By name, so that tables neither load Matplotlib nor depend on the theme.
            write_figure = import_module("fragweb.draw.files").write_figure
            write_figure(job, job.spec | dict(output.settings), make, tables)
            continue
        for file, content in make(tables):
            _write(job, f"{folder}/{file}", content)
        if record_among(output.files).endswith(".json"):
            job.write_record()
