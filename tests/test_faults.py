"""Interruption, damaged files and disks that refuse."""

import os
import resource
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import pandas as pd
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

import fragweb
from fragweb.keys.config import Config
from fragweb.store.tables import RECORD_KEY
from fragweb.workflow.plan import Plan
from fragweb.workflow.stages import perform

EXPERIMENT = {
    "model": "swihart.lattice",
    "sweep": {"D": [0, 0.2]},
    "size": 20,
    "steps": 50,
    "replicates": 3,
}
TABLE = "tables/experiments/a/replicates.parquet"
BATCH = "batches/experiments/a/1.parquet"


def build(root, batch_seconds=1e-9, **changes):
    """Run the jobs up to the aggregated table in this process, and return the last task."""
    tasks = Plan(
        Config(batch_seconds=batch_seconds, experiments={"a": EXPERIMENT | changes}), {}
    ).tasks

    def make(path):
        for source in tasks[path].inputs:
            make(source)
        perform(tasks[path], root)

    make(TABLE)
    return tasks[TABLE]


def test_batch_size_changes_no_number(tmp_path):
    assert (
        len(build(tmp_path / "many").inputs) == 3 and len(build(tmp_path / "one", 1000).inputs) == 1
    )
    assert_frame_equal(
        *(pd.read_parquet(tmp_path / n / TABLE) for n in ("many", "one")), check_exact=True
    )


def truncate(path):
    path.write_bytes(path.read_bytes()[:-200])


def flip_a_byte(path):
    content, column = bytearray(path.read_bytes()), pq.read_metadata(path).row_group(0).column(2)
    content[column.data_page_offset - 3] ^= 0xFF
    path.write_bytes(content)


def edit_a_value(path):
    table = pq.read_table(path)
    column = table.schema.get_field_index("occupancy")
    pq.write_table(table.set_column(column, "occupancy", [[[0.5, 0.5]] * len(table)]), path)


def from_another_seed(path):
    build(path.parents[4] / "other", seed=2)
    shutil.copyfile(path.parents[4] / "other" / BATCH, path)


def from_the_future(path):
    table = pq.read_table(path)
    record = table.schema.metadata[RECORD_KEY].replace(b'"format_version":2', b'"format_version":3')
    pq.write_table(table.replace_schema_metadata({RECORD_KEY: record}), path)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (truncate, "1.parquet is truncated.*Delete it"),
        (flip_a_byte, "1.parquet is damaged.*Delete it"),
        (
            lambda path: pd.DataFrame({"x": [1]}).to_parquet(path),
            "1.parquet was not written by fragweb.*Delete",
        ),
        (
            lambda path: shutil.copyfile(path.with_name("0.parquet"), path),
            "1.parquet belongs to another",
        ),
        (edit_a_value, "1.parquet was changed after it was written"),
        (from_another_seed, "1.parquet belongs to another"),
        (
            lambda path: pq.write_table(pq.read_table(path).slice(1), path),
            "experiments/a: 1 runs are missing",
        ),
        (from_the_future, "1.parquet has format version 3.*Upgrade fragweb"),
    ],
)
def test_a_bad_batch_is_named_and_yields_no_table(tmp_path, damage, message):
    root = tmp_path / "results"
    task = build(root)
    (root / TABLE).unlink()
    damage(root / BATCH)
    with pytest.raises(fragweb.FragwebError, match=message):
        perform(task, root)
    assert not (root / TABLE).exists()


def test_snakemake_shows_the_message_and_its_remedy_works(project):
    project.configure(batch_seconds=1e-9, experiments={"a": EXPERIMENT})
    project.build(TABLE)
    (project.results / TABLE).unlink()
    truncate(project.results / BATCH)
    assert f"results/smoke/{BATCH} is truncated" in project.snakemake("experiments", succeeds=False)
    assert not list(project.results.rglob("*.png"))
    (project.results / BATCH).unlink()
    project.snakemake(f"results/smoke/{TABLE}")


@contextmanager
def files_of_at_most(size):
    """Writes then fail part way, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_full_disk_is_named_and_leaves_no_part_of_a_file(tmp_path):
    task, before = build(tmp_path), (tmp_path / TABLE).read_bytes()
    with (
        pytest.raises(fragweb.FragwebError, match=f"{TABLE}.*Free some disk space"),
        files_of_at_most(1000),
    ):
        perform(task, tmp_path)
    assert [path.read_bytes() for path in (tmp_path / TABLE).parent.iterdir()] == [before]


def test_an_unwritable_results_folder_is_named(project):
    (project.folder / "results").mkdir(mode=0o555)
    # Root writes anywhere until it gives up that right.
    prefix = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    output = project.snakemake("nakagiri", succeeds=False, prefix=prefix)
    assert "cannot write results/smoke: Permission denied. Make the folder writable" in output


def test_a_killed_run_resumes_with_only_the_unfinished_batches(project):
    experiment = EXPERIMENT | {"replicates": 4}
    project.configure(batch_seconds=1e-9, experiments={"a": experiment})
    project.build(*(path for path in project.plan().tasks if path.startswith("landscapes/")))
    target, batches = f"results/smoke/{TABLE}", (project.results / BATCH).parent

    def finished():
        return {path: path.stat().st_mtime_ns for path in batches.glob("*.parquet")}

    command = project.command(target, "--cores", "1")
    with subprocess.Popen(
        command, cwd=project.folder, stderr=subprocess.DEVNULL, start_new_session=True
    ) as run:
        logs = project.results / "logs" / "batches"
        while len(list(logs.rglob("*.log"))) < 3 and run.poll() is None:
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    before = finished()
    assert 2 <= len(before) < 4

    project.snakemake("--unlock")
    project.snakemake(target)
    assert len(finished()) == 4 and len(before.items() & finished().items()) >= 2
    resumed = project.table(TABLE.removesuffix(".parquet")).drop(columns="persists")
    assert_frame_equal(resumed, fragweb.run(experiment), check_exact=True)


def test_a_run_killed_between_the_files_of_a_figure_resumes(project):
    project.configure(experiments={"a": EXPERIMENT})
    project.build("experiments/a/summary.parquet")
    picture = project.results / "experiments/a/plot.png"
    target = str(picture.relative_to(project.folder))
    # The job blocks on this pipe, after the picture and before the PDF.
    pipe = picture.with_name(".plot.pdf.partial")
    os.mkfifo(pipe)
    with subprocess.Popen(
        project.command(target),
        cwd=project.folder,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as run:
        while not picture.exists() and run.poll() is None:
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    assert picture.exists() and not picture.with_suffix(".json").exists()
    pipe.unlink()

    project.snakemake("--unlock")
    project.snakemake(target)
    assert picture.with_suffix(".json").exists()
