"""`fragweb audit`: checksums, coverage and replays."""

import json
import re
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

from fragweb.cli import main
from fragweb.papers.nakagiri import figures
from fragweb.sim.models.nakagiri import lattice
from fragweb.store import records
from fragweb.store.tables import read_table
from tests.project import CHECKOUT

FIGURE = "figures/nakagiri/fig4"


@pytest.fixture
def results(small, tmp_path):
    return shutil.copytree(small.results, tmp_path / "moved")


def audit(capsys, *arguments):
    status = main(["audit", *map(str, arguments)])
    return status, "".join(capsys.readouterr())


@pytest.mark.parametrize("suffix", ["", ".png", ".pdf", ".parquet", ".json"])
def test_the_tree_runs_from_picture_to_landscape(results, capsys, suffix):
    status, output = audit(capsys, results / f"{FIGURE}{suffix}")
    assert status == 0
    for words in ("scale smoke", "seed = 1", "d_y: 0.6", "erratum:", "fig4.png", "└── landscapes/"):
        assert words in output
    assert re.search(r"source of the model: .*nakagiri/lattice.py", output)
    assert "source of the drawing: fragweb/papers/nakagiri/figures.py" in output


def test_any_changed_or_missing_file_is_named(results, capsys):
    files = json.loads((results / f"{FIGURE}.json").read_text())["files"]
    assert len(files) == 9
    for path in (results / name for name in [*files, f"{FIGURE}.json"]):
        original = path.read_bytes()
        path.write_bytes(original.replace(b"barrier", b"barrieR") + b" ")
        for fault in ("changed", "missing"):
            for target in (results / FIGURE, results):
                status, output = audit(capsys, target)
                assert status == 1 and str(path) in output, (fault, output)
            path.unlink(missing_ok=True)
        path.write_bytes(original)


@pytest.mark.parametrize("figure", [FIGURE, "figures/lever/fig10", "figures/liao/fig1"])
def test_replay_from_the_record_alone(smoke, tmp_path, capsys, figure):
    results = shutil.copytree(smoke.results, tmp_path / "moved")
    status, output = audit(capsys, results / figure, "--replay")
    assert status == 0 and "identical" in output and "DIFFERENT" not in output
    for folder in ("landscapes", "batches", "solutions", "tables"):
        shutil.rmtree(results / folder)
    status, output = audit(capsys, results / figure, "--replay")
    assert status == 0 and f"replayed {figure}.parquet" in output


def test_replay_notices_a_kernel_that_now_gives_other_numbers(results, capsys, monkeypatch):
    right = lattice.NakagiriLattice.probabilities

    def wrong(self, k):
        return right(self, k.model_copy(update={"d_y": 0.61}))

    monkeypatch.setattr(lattice.NakagiriLattice, "probabilities", wrong)
    status, output = audit(capsys, results / FIGURE, "--replay")
    assert status == 1 and "DIFFERENT on replay: batches/nakagiri/barriers/0.parquet" in output
    assert "solutions/nakagiri/mean_field/0.parquet: equal within 1e-08" in output


def test_a_record_from_a_newer_format_is_refused(results, capsys):
    path = results / f"{FIGURE}.json"
    path.write_text(path.read_text().replace('"format_version": 2', '"format_version": 3'))
    status, output = audit(capsys, path)
    assert status == 1 and "format version 3" in output and "Upgrade fragweb" in output


@pytest.mark.parametrize(("ours", "theirs"), [("batches/", "../"), ("fragweb.papers.", "other.")])
def test_a_record_cannot_point_outside_the_results_or_the_package(results, capsys, ours, theirs):
    path = results / f"{FIGURE}.json"
    path.write_text(path.read_text().replace(f'"{ours}', f'"{theirs}'))
    status, output = audit(capsys, path, "--replay")
    assert status == 1 and "no readable fragweb record" in output


def test_results_of_format_1_still_open_and_replay(capsys):
    """Written by release 0.1.0. Never regenerate these files."""
    stored = CHECKOUT / "tests" / "stored" / "format-1"
    assert audit(capsys, stored, "--replay")[0] == 0
    assert len(read_table(stored / "experiments/kept/replicates.parquet")) == 12


def test_every_output_is_covered(results, capsys):
    assert audit(capsys, results)[0] == 0
    outputs = [path for path in results.rglob("*") if path.is_file()]
    # One file of each kind in each kind of folder.
    kinds = {
        (p.relative_to(results).parts[0], p.parent.name == "geotiff", p.suffix): p for p in outputs
    }
    assert len(kinds) >= 22
    for path in kinds.values():
        original = path.read_bytes()
        path.write_bytes(b"something else")
        status, output = audit(capsys, results)
        assert status == 1 and str(path) in output, path
        path.write_bytes(original)


def test_a_table_edited_under_its_record_is_caught_without_the_report(results, capsys):
    shutil.rmtree(results / "report")
    path = results / "readings.parquet"
    assert audit(capsys, results)[0] == 0
    pq.write_table(pq.read_table(path).slice(1), path)
    status, output = audit(capsys, results)
    assert status == 1 and f"{path} was changed" in output


def test_a_report_without_its_record_and_a_stray_geotiff_fail(results, capsys):
    (results / "notes.csv").write_text("a user's own file")
    assert audit(capsys, results)[0] == 0
    (results / "report/index.json").unlink()
    (results / "experiments/wood/geotiff/wolf.tif").write_text("")
    status, output = audit(capsys, results)
    assert (
        status == 1 and "index.json is missing" in output and "wolf.tif is in no record" in output
    )


@pytest.mark.parametrize(
    "file",
    [
        "experiments/wood/summary.csv",
        "experiments/wood/geotiff/prey.tif",
        "claims.parquet",
        "report/index.html",
    ],
)
def test_any_output_can_be_audited_alone(results, capsys, file):
    status, output = audit(capsys, results / file)
    assert status == 0 and "landscapes/" in output
    (results / file).write_bytes((results / file).read_bytes() + b" ")
    status, output = audit(capsys, results / file)
    assert status == 1 and str(results / file) in output


def needs_a_new_table(tables):
    return tables["newer"]


def draws_other_data(tables, original=figures.fig4):
    return original(tables)[0], pd.DataFrame({"x": [1]})


@pytest.mark.parametrize(
    ("drawing", "words"),
    [(needs_a_new_table, "cannot be made"), (draws_other_data, "no longer has")],
)
def test_a_replay_outlives_a_change_of_drawing(results, capsys, monkeypatch, drawing, words):
    monkeypatch.setattr(figures, "fig4", drawing)
    hashes, name = records.source_hashes, "fragweb/papers/nakagiri/figures.py"
    monkeypatch.setattr(
        records,
        "source_hashes",
        lambda *m: {k: "new" if k == name else v for k, v in hashes(*m).items()},
    )
    status, output = audit(capsys, results / FIGURE, "--replay")
    assert status == 0 and "batches/nakagiri/barriers/0.parquet: identical" in output
    assert f"{FIGURE}.parquet: its code has changed since, and it {words}" in output
    assert f"Changed sources: {name}" in output


def test_the_same_drawing_code_must_give_the_same_data(results, capsys, monkeypatch):
    monkeypatch.setattr(figures, "fig4", draws_other_data)
    status, output = audit(capsys, results / FIGURE, "--replay")
    assert status == 1 and f"DIFFERENT on replay: {FIGURE}.parquet" in output
