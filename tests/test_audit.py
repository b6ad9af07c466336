"""`fragweb audit`, on copies of the smoke results."""

import json
import shutil

import pytest

from fragweb.cli import main
from fragweb.models.nakagiri import lattice
from fragweb.storage.tables import read_table
from tests.project import CHECKOUT

FIGURE = "figures/nakagiri/fig4"


@pytest.fixture
def results(smoke, tmp_path):
    return shutil.copytree(smoke.results, tmp_path / "moved")


def audit(capsys, *arguments):
    status = main(["audit", *map(str, arguments)])
    return status, "".join(capsys.readouterr())


@pytest.mark.parametrize("suffix", ["", ".png", ".pdf", ".parquet", ".json"])
def test_the_tree_runs_from_picture_to_landscape(results, capsys, suffix):
    status, output = audit(capsys, results / f"{FIGURE}{suffix}")
    assert status == 0
    for words in ("scale smoke", "seed = 1", "d_y: 0.6", "erratum:", "fig4.png", "└── landscapes/"):
        assert words in output


def test_any_changed_or_missing_file_is_named(results, capsys):
    files = json.loads((results / f"{FIGURE}.json").read_text())["files"]
    assert len(files) == 8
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
def test_replay_from_the_record_alone(results, capsys, figure):
    status, output = audit(capsys, results / figure, "--replay")
    assert status == 0 and "identical" in output and "DIFFERENT" not in output
    for folder in ("landscapes", "batches", "solutions", "tables"):
        shutil.rmtree(results / folder)
    status, output = audit(capsys, results / figure, "--replay")
    assert status == 0 and f"replayed {figure}.parquet" in output


def test_replay_notices_a_kernel_that_now_gives_other_numbers(results, capsys, monkeypatch):
    monkeypatch.setattr(
        lattice.NakagiriLattice, "probabilities", lambda self, k: ((k.r, 0, 0), (k.d_x, 0.61, 0))
    )
    status, output = audit(capsys, results / FIGURE, "--replay")
    assert status == 1 and "DIFFERENT on replay: batches/nakagiri/barriers/0.parquet" in output
    assert "solutions/nakagiri/mean_field/0.parquet: equal within 1e-08" in output


def test_a_record_from_a_newer_format_is_refused(results, capsys):
    path = results / f"{FIGURE}.json"
    path.write_text(path.read_text().replace('"format_version": 1', '"format_version": 2'))
    status, output = audit(capsys, path)
    assert status == 1 and "format version 2" in output and "Upgrade fragweb" in output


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
