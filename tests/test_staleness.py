"""No result that is out of date passes as current, and no current one is made again."""

import os
import re
import shlex
import shutil
import subprocess
import time

import numpy as np
import pytest
import rasterio

import fragweb
from fragweb import spelling
from fragweb.cli import main
from fragweb.experiment import aggregate, inputs
from fragweb.store import records
from fragweb.store.tables import read_record
from fragweb.workflow.stages import perform
from tests.project import STUDY

CHANGED_STUDY = STUDY | {"params": {"mu": 0.3}}
TABLE = "tables/experiments/wood/replicates.parquet"
BATCH = "batches/experiments/wood/0.parquet"


def audit(capsys, project, *arguments):
    status = main(["audit", str(project.folder / "results"), *arguments])
    return status, "".join(capsys.readouterr())


def change_study(project, study):
    project.configure(papers=["nakagiri"], experiments={"wood": study})


def scramble_dates(project):
    """As a copy leaves them: in no order."""
    files = sorted(path for path in project.results.rglob("*"))
    for path, age in zip(files, np.random.default_rng(1).permutation(len(files)), strict=True):
        os.utime(path, (time.time() - 10 - age,) * 2)


def test_after_a_copy_only_what_changed_is_rebuilt(copy):
    scramble_dates(copy)
    assert not (copy.folder / ".snakemake").exists()
    assert not copy.pending()
    change_study(copy, CHANGED_STUDY)
    assert copy.pending() == {
        BATCH,
        TABLE,
        *(f"tables/experiments/wood/{view}.parquet" for view in ("maps", "landscapes")),
        *(f"experiments/wood/{name}" for name in ("replicates.parquet", "geotiff.parquet")),
        *(f"experiments/wood/{name}.png" for name in ("plot", "occupancy")),
        "experiments/wood/report.html",
        "report/index.html",
    }
    change_study(copy, STUDY)
    assert not copy.pending()


def test_results_copied_over_those_of_a_run_here_are_judged_by_their_records(copy, small):
    target = f"results/smoke/{BATCH}"
    change_study(copy, CHANGED_STUDY)
    assert "Out of date" in copy.snakemake(target)
    shutil.copy2(small.results / BATCH, copy.results / BATCH)
    os.utime(copy.results / BATCH, (time.time() + 3600,) * 2)  # that machine's clock was ahead
    assert copy.pending(target) == {BATCH}
    change_study(copy, STUDY)
    assert not copy.pending(target)


def test_deleted_batches_are_not_missed_until_their_code_changes(copy):
    shutil.rmtree(copy.results / "batches")
    assert not copy.pending()
    kernel = copy.own_source() / "sim/models/swihart/lattice.py"
    kernel.write_text(kernel.read_text() + "# edited\n")
    pending = copy.pending()
    assert {BATCH, TABLE, "report/index.html"} <= pending
    assert not any("nakagiri" in path for path in pending)


def test_audit_reports_changed_parameters(copy, capsys):
    assert audit(capsys, copy, "--current")[0] == 0
    change_study(copy, CHANGED_STUDY | {"seed": 2})
    status, output = audit(capsys, copy)
    assert status == 0 and "parameters of wood: params.mu 0.2 → 0.3, seed 1 → 2" in output
    assert re.search(r"OUTDATED +\S+wood/plot\n", output)
    assert re.search(r"ok +\S+nakagiri/fig1\n", output)
    assert audit(capsys, copy, "--current")[0] == 1

    copy.build("experiments")  # which leaves the other report behind
    status, output = audit(capsys, copy)
    assert status == 0 and re.findall(r"OUTDATED +\S+/(\S+)", output) == ["index"]
    copy.build("all")
    assert audit(capsys, copy, "--current")[0] == 0


def test_audit_reports_changed_packages_and_sources(copy, capsys, monkeypatch):
    installed, hashes = records._installed, records.source_hashes
    with monkeypatch.context() as patch:
        patch.setattr(records, "_installed", lambda n: "99" if n == "matplotlib" else installed(n))
        status, output = audit(capsys, copy, "--current")
    assert status == 1 and re.search(r"packages: matplotlib \S+ → 99", output)
    assert re.search(r"ok +\S+/claims.parquet", output)
    monkeypatch.setattr(
        records, "source_hashes", lambda *m: hashes(*m) | {"fragweb/strict.py": "new"}
    )
    assert audit(capsys, copy)[0] == 0
    status, output = audit(capsys, copy, "--current")
    assert status == 1 and "sources: fragweb/strict.py" in output and "\nok" not in output


def test_audit_follows_a_configfile_and_admits_when_it_has_none(project, capsys, tmp_path):
    study = project.folder / "study.yaml"
    study.write_text("experiments: {a: {model: kondoh.ode, params: {D: 0.1}}}")
    project.snakemake(
        "results/smoke/tables/experiments/a/replicates.parquet", "--configfile", study
    )
    assert audit(capsys, project, "--current")[0] == 0
    moved = shutil.copytree(project.results, tmp_path / "a" / "b" / "c" / "moved")
    assert main(["audit", str(moved), "--current"]) == 1
    assert "Parameters were not compared" in capsys.readouterr().out
    assert main(["audit", str(moved), "--current", "--configfile", str(study)]) == 0
    study.write_text(study.read_text().replace("0.1", "0.2"))
    status, output = audit(capsys, project, "--current")
    assert status == 1 and "params.D 0.1 → 0.2" in output


def test_files_left_over_are_named_and_the_remedy_works(copy, capsys, monkeypatch):
    change_study(copy, {key: STUDY[key] for key in STUDY if key != "landscape"} | {"size": 20})
    copy.build("all", "experiments")
    monkeypatch.chdir(copy.folder)
    status, output = audit(capsys, copy, "--current")
    (remedy,) = re.findall(r"^  (rm .*)", output, re.MULTILINE)
    assert status == 1 and re.search(r"LEFT OVER +\S+wood/occupancy\n", output)
    for name in ("occupancy.png", "geotiff/prey.tif", "wood/maps.parquet", "smoke/maps/"):
        assert name in remedy
    subprocess.run(shlex.split(remedy), check=True)
    status, output = audit(capsys, copy, "--current")
    assert status == 0 and "LEFT OVER" not in output and not copy.pending("all", "experiments")


@pytest.fixture
def on_a_geotiff(project):
    cells = np.repeat([[41], [82], [0]], 4, axis=1).astype("uint8")
    profile = {"height": 3, "width": 4, "count": 1, "dtype": "uint8", "crs": "EPSG:32618"}
    transform = rasterio.Affine(30, 0, 0, 0, -30, 90)
    with rasterio.open(project.folder / "land.tif", "w", transform=transform, **profile) as file:
        file.write(cells, 1)
    study = STUDY | {"landscape": {"kind": "raster", "path": "land.tif", "habitat": [41]}}
    project.configure(papers=[], experiments={"wood": study, "again": study | {"seed": 2}})
    return project


def add_sidecar(project):
    band = '<PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand>'
    (project.folder / "land.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")


def test_a_map_is_an_input_and_counts_as_it_is_read(on_a_geotiff, capsys):
    project, target = on_a_geotiff, f"results/smoke/{TABLE}"
    project.build(TABLE)
    (project.folder / "land.tif").touch()
    assert not project.pending(target)
    add_sidecar(project)
    output = project.snakemake(target, "--dry-run")
    assert re.search(r"rule classify:\n    input: .*land.tif, land.tif.aux.xml", output)
    status, output = audit(capsys, project, "--current")
    assert status == 1 and "map: land.tif" in output


def test_a_map_is_read_once_until_it_changes(on_a_geotiff, monkeypatch):
    reads, read = [], inputs._read
    monkeypatch.setattr(inputs, "_read", lambda *given: reads.append(given) or read(*given))
    on_a_geotiff.plan()
    on_a_geotiff.plan()
    assert len(reads) == 1
    add_sidecar(on_a_geotiff)
    on_a_geotiff.plan()
    assert len(reads) == 2


def test_a_map_edited_after_planning_is_refused(on_a_geotiff, monkeypatch):
    (task,) = {task for task in on_a_geotiff.plan().tasks.values() if task.stage == "classify"}
    add_sidecar(on_a_geotiff)
    monkeypatch.chdir(on_a_geotiff.folder)
    with pytest.raises(fragweb.FragwebError, match=r"land\.tif has changed since this run began"):
        perform(task, on_a_geotiff.results)
    assert not on_a_geotiff.results.exists()


def test_source_edited_after_planning_or_during_a_job_is_refused(project):
    project.configure(experiments={"a": {"model": "kondoh.ode"}})
    ode = project.own_source() / "sim/models/kondoh/ode.py"
    # On request the module saves itself unchanged, as an edit that is undone would leave it.
    resave = "pathlib.Path(__file__).write_text(pathlib.Path(__file__).read_text())"
    original = f"{ode.read_text()}import os, pathlib\nif os.getenv('EDIT'): {resave}\n"
    ode.write_text(original)
    output = project.results / "solutions/experiments/a/0.parquet"
    (command,) = project.printed_commands(str(output.relative_to(project.folder)))

    ode.write_text(original + "# edited\n")
    assert "source has changed since" in project.shell(command, succeeds=False)
    ode.write_text(original)
    assert "kondoh/ode.py changed while" in project.shell(f"EDIT=1 {command}", succeeds=False)
    assert not output.exists()
    project.shell(command)
    assert read_record(output).path == "solutions/experiments/a/0.parquet"


def test_an_input_replaced_during_a_job_is_refused(copy, monkeypatch):
    check = aggregate._check_complete

    def check_and_touch(*arguments):
        check(*arguments)
        (copy.results / BATCH).touch()

    monkeypatch.setattr(aggregate, "_check_complete", check_and_touch)
    with pytest.raises(fragweb.FragwebError, match=f"{BATCH} changed while"):
        perform(copy.plan().task(TABLE), copy.results)


def test_edited_source_stays_out_of_the_compile_cache(monkeypatch):
    from fragweb.sim.kernels import jit

    def cache_of_a_new_kernel():
        return jit.kernel(spelling.is_number).stats.cache_path

    assert cache_of_a_new_kernel().startswith(str(jit.cache_folder("fragweb.spelling")))
    monkeypatch.setattr(jit, "edited_sources", lambda module: ["fragweb/spelling.py"])
    assert cache_of_a_new_kernel() is None


def test_a_users_matplotlibrc_changes_no_figure(copy, small):
    figure = "experiments/wood/plot"
    settings = "lines.antialiased: False\nsavefig.bbox: tight\nfigure.dpi: 50\npdf.compression: 0\n"
    (copy.folder / "matplotlibrc").write_text(f"{settings}mathtext.fontset: cm\nbackend: pdf\n")
    (copy.results / f"{figure}.png").unlink()
    copy.snakemake(f"results/smoke/{figure}.png")
    for file in (f"{figure}.{suffix}" for suffix in ("png", "pdf", "json")):
        assert (copy.results / file).read_bytes() == (small.results / file).read_bytes()
