"""A crate can be checked, edited and run where the project that made it is gone."""

import hashlib
import shutil
import zipfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
import yaml
from rocrate.rocrate import ROCrate

from fragweb.cli import main
from fragweb.cli.export import stored
from fragweb.cli.export.yaml_text import write_yaml
from fragweb.readers.yaml_file import read_yaml
from fragweb.workflow.invocation import Invocation, remember
from tests import maps
from tests.project import CHECKOUT, Project

STUDY = "results/smoke/experiments/plans"
FIGURE = "figures/nakagiri/fig2"
VRT = """<VRTDataset rasterXSize="20" rasterYSize="20"><SRS>EPSG:32618</SRS>
<GeoTransform>300000, 30, 0, 4400600, 0, -30</GeoTransform>
<VRTRasterBand dataType="Byte" band="1"><SimpleSource>
<SourceFilename relativeToVRT="0">{}</SourceFilename><SourceBand>1</SourceBand>
</SimpleSource></VRTRasterBand></VRTDataset>"""


def fragweb(folder, *arguments):
    with chdir(folder):
        return main(arguments)


def unpacked(project, result, to):
    assert fragweb(project.folder, "export", result, "--to", f"{to}.zip") == 0
    shutil.unpack_archive(f"{to}.zip", to)
    return Project(to, init=False)


def make_study(top):
    """Its files lie in and outside the project, in an archive, and under one name."""
    project = Project(top / "project")
    for name in ("gis/north", "gis/south", "gis/tiles & more", "project/grass"):
        (top / name).mkdir(parents=True)
    maps.write(top / "gis/tiles & more/tile.tif")
    (top / "gis/land.vrt").write_text(VRT.format(top / "gis/tiles &amp; more/tile.tif"))
    maps.write_shapes(top / "gis/north/site.shp", [maps.cells(0, 0, 6, 4)])
    maps.write_shapes(top / "gis/south/site.shp", [maps.cells(0, 6, 20, 7)])
    maps.write(top / "later.tif", maps.LAND.T.copy())
    shutil.make_archive(project.folder / "später", "zip", top, "later.tif")
    (project.folder / "web.csv").write_text("consumer,resource\nhare,grass\n")
    (top / "gis/web.csv").write_text("species,e\nhare,0.15\n")
    (project.folder / "private.csv").write_text("not for sharing")
    plans = {
        "title": "A road or a town?",
        "description": "Made-up rates.",
        "model": "web.lattice",
        "web": {"path": "web.csv", "traits": str(top / "gis/web.csv")},
        "params": {"grass.e": 0.1},
        "landscape": {"kind": "raster", "path": str(top / "gis/land.vrt"), "habitat": [41]},
        "steps": 500,
        "replicates": 2,
        "scenarios": {
            "as_is": [],
            "road": [{"step": 2, "destroy": "../gis/south/site.shp", "buffer": "30 m"}],
            "town": [{"step": 2, "destroy": str(top / "gis/north/site.shp")}],
            "later": [{"step": 2, "map": "später.zip"}],
        },
        "scales": {"smoke": {"steps": 12}, "paper": {"web": {"path": str(top / "other.csv")}}},
    }
    project.configure(seed=7, experiments={"plans": plans})
    project.build("experiments")
    return project


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The zip, made where nothing is left but a moved copy of the files."""
    top = tmp_path_factory.mktemp("export")
    project = make_study(top / "home of ann")
    assert fragweb(project.folder, "export", STUDY, "--to", str(top / "study.zip")) == 0
    (top / "home of ann").rename(top / "moved")
    return top / "study.zip"


@pytest.fixture
def crate(study, tmp_path):
    shutil.unpack_archive(study, tmp_path / "crate")
    return Project(tmp_path / "crate", init=False)


def test_a_crate_replays_and_is_current_with_the_project_gone(crate, capsys):
    assert fragweb(crate.folder, "audit", f"{STUDY}/summary.csv", "--replay") == 0
    assert "replayed tables/experiments/plans/replicates.parquet: identical" in (
        capsys.readouterr().out
    )
    for result in (".", f"{STUDY}/plot.csv", f"{STUDY}/answer.txt"):
        assert fragweb(crate.folder, "audit", result, "--current") == 0


def test_its_config_gives_the_same_numbers_until_a_rate_is_edited(crate):
    table = "experiments/plans/replicates"
    sent = crate.table(table)
    shutil.rmtree(crate.results)
    crate.build(f"{table}.parquet")
    pd.testing.assert_frame_equal(crate.table(table), sent, check_exact=True)

    config = crate.folder / "config.yaml"
    config.write_text(config.read_text().replace("grass.e: 0.1", "grass.e: 0.4"))
    crate.build(f"{table}.parquet")
    assert not crate.table(table).equals(sent)


def test_its_config_reads_as_written_and_names_the_copies(crate):
    config = yaml.safe_load((crate.folder / "config.yaml").read_text())
    plans = config["experiments"]["plans"]
    assert (config["seed"], plans["steps"], plans["params"]) == (7, 12, {"grass.e": 0.1})
    assert plans["landscape"] == {"kind": "raster", "path": "inputs-2/land.vrt", "habitat": [41]}
    assert plans["web"] == {"path": "inputs/web.csv", "traits": "inputs-2/web.csv"}
    assert (plans["title"], plans["description"]) == ("A road or a town?", "Made-up rates.")
    readme = (crate.folder / "README.md").read_text()
    assert readme.startswith("# A road or a town?\n\nMade-up rates.\n")
    assert f"{STUDY}/report.html" in readme and (crate.folder / STUDY / "report.html").is_file()
    assert list(plans["scenarios"]) == ["as_is", "road", "town", "later"]


def test_it_holds_no_path_of_this_machine_and_no_other_file(study):
    with zipfile.ZipFile(study) as zipped:
        for name in zipped.namelist():
            for secret in (str(study.parent), str(CHECKOUT), "home of ann", "private"):
                assert secret.encode() not in name.encode() + zipped.read(name), (name, secret)
        assert not [name for name in zipped.namelist() if "logs/" in name or name[0] == "."]


def test_the_ro_crate_library_finds_every_file_and_the_run(study, crate):
    read = ROCrate(study)
    listed = {Path(each.source).read_bytes(): each["sha256"] for each in read.data_entities}
    files = [file for file in crate.folder.rglob("*") if file.is_file()]
    assert len(read.data_entities) == len(files) - 1  # the metadata itself
    assert all(hashlib.sha256(content).hexdigest() == sha256 for content, sha256 in listed.items())
    run = read.dereference("#run")
    assert run["instrument"]["name"] == "fragweb"
    assert {"config.yaml", "später.zip", "site.prj"} <= {each["name"] for each in run["object"]}
    assert "author" not in read.root_dataset and read.license.startswith("No licence is stated")
    assert f"pandas=={pd.__version__}\n" in (crate.folder / "requirements.txt").read_text()


def test_large_working_files_stay_behind(crate, tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "_SMALL_BYTES", 0)
    lean = unpacked(crate, f"{STUDY}/summary.csv", tmp_path / "lean")
    assert {folder.name for folder in lean.results.iterdir()} == {"experiments", "maps"}
    assert "`batches/`" in (lean.folder / "README.md").read_text()
    assert fragweb(lean.folder, "audit", "results", "--replay", "--current") == 0


def test_a_path_within_a_users_file_is_pointed_out(crate, tmp_path, capsys):
    tile = next(crate.folder.rglob("tile.tif"))
    append(tile, bytes(tile))
    unpacked(crate, STUDY, tmp_path / "again")
    assert capsys.readouterr().out.count(f"Note: tile.tif names the folder {tile.parent}") == 1


def test_a_map_that_would_still_draw_on_the_original_is_refused(project, tmp_path, capsys):
    maps.write(tmp_path / "tile.tif")
    with zipfile.ZipFile(project.folder / "land.zip", "w") as zipped:
        zipped.writestr("land.vrt", VRT.format(tmp_path / "tile.tif"))
    land = {"kind": "raster", "path": "land.zip", "habitat": [41]}
    plans = {"model": "swihart.lattice", "landscape": land, "steps": 5, "replicates": 2}
    project.configure(experiments={"plans": plans})
    project.build("experiments")
    assert fragweb(project.folder, "export", STUDY, "--to", "out/study.zip") == 1
    assert f"still draws on {tmp_path / 'tile.tif'}" in capsys.readouterr().err
    assert not list((project.folder / "out").iterdir())


def append(file, text):
    with file.open("ab") as stream:
        stream.write(text)


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda top: append(top / STUDY / "summary.csv", b"1"), "summary.csv is changed"),
        (lambda top: append(top / STUDY / "plot.json", b"1"), "plot.json holds no readable"),
        (lambda top: (top / STUDY / "plot.png").unlink(), "missing: experiments/plans/plot.png"),
        (lambda top: shutil.rmtree(top / "results/smoke/maps"), ".parquet is missing"),
        (lambda top: edit(top / "config.yaml", "seed: 7", "seed: 8"), "seed 7 → 8"),
        (lambda top: edit(top / "config.yaml", "plans:", "other:"), "no config"),
        (lambda top: edit(top / "inputs-2/web.csv", "0.15", "0.2"), "web files of plans"),
        (lambda top: maps.write(next(top.rglob("tile.tif")), maps.LAND[::-1]), "map: land.vrt"),
        (lambda top: (top / "inputs/später.zip").unlink(), "später.zip: no such file"),
    ],
)
def test_results_that_cannot_be_trusted_are_refused(crate, harm, words, capsys):
    harm(crate.folder)
    assert fragweb(crate.folder, "export", STUDY, "--to", "out/study.zip") == 1
    assert words in capsys.readouterr().err
    assert not (crate.folder / "out").exists()


@pytest.mark.parametrize(
    ("result", "to", "words"),
    [
        (STUDY, "inputs/später.zip", "exists already"),
        (STUDY, "study.tar", "should end in .zip"),
        (f"{STUDY}s", "study.zip", "no such experiment or figure"),
        ("results/smoke", "study.zip", "give results/SCALE/experiments/NAME"),
    ],
)
def test_a_wrong_name_is_refused_and_nothing_is_written(crate, result, to, words, capsys):
    before = {file: file.read_bytes() for file in crate.folder.rglob("*") if file.is_file()}
    assert fragweb(crate.folder, "export", result, "--to", to) == 1
    assert words in capsys.readouterr().err
    assert before == {file: file.read_bytes() for file in crate.folder.rglob("*") if file.is_file()}


def test_a_word_that_is_also_a_files_name_stays_a_word(project, tmp_path):
    for name in ("grass", "random", "web.lattice"):
        (project.folder / name).write_text("private")
    wild = {"model": "web.lattice", "web": {"eats": {"hare": ["grass"]}}, "size": 8, "steps": 5}
    wild |= {"landscape": {"kind": "random"}, "replicates": 2}
    project.configure(experiments={"wild": wild})
    project.build("experiments")
    tasks = project.plan().target("experiments")
    # The config was given on the command line, and its other experiment has since gone wrong.
    project.configure(experiments={"wild": wild, "broken": {"model": "none"}})
    (project.folder / "config.yaml").rename(project.folder / "mine.yaml")
    with chdir(project.folder):
        remember(project.results, Invocation(files=["mine.yaml"]), tasks)
    crate = unpacked(project, "results/smoke/experiments/wild", tmp_path / "wild")
    assert read_yaml(crate.folder / "config.yaml")["experiments"] == {"wild": wild}
    assert not (crate.folder / "inputs").exists()


def test_a_figure_takes_its_seed_and_the_edits_of_its_paper_along(project, tmp_path):
    (project.folder / "papers").mkdir()
    edits = "experiments: {press_mean_field: {params: {p: 0.25}}}"
    (project.folder / "papers/nakagiri.yaml").write_text(edits)
    project.configure(seed=3)
    project.build(f"{FIGURE}.png")
    crate = unpacked(project, f"results/smoke/{FIGURE}", tmp_path / "figure")
    sent = project.table(FIGURE)
    shutil.rmtree(project.folder)
    assert fragweb(crate.folder, "audit", "results", "--replay", "--current") == 0
    assert read_yaml(crate.folder / "config.yaml")["seed"] == 3

    edit(crate.folder / "papers/nakagiri.yaml", "p: 0.25", "p: 0.5")
    assert fragweb(crate.folder, "export", f"results/smoke/{FIGURE}.png", "--to", "a.zip") == 1
    crate.build(f"{FIGURE}.png")
    assert not crate.table(FIGURE).equals(sent)


@pytest.mark.parametrize(
    "text", ["41", "010", "09", "1e5", "1_000", "0x1f", "no", "1:2", "~", "é\ne\n"]
)
def test_text_that_looks_like_something_else_reads_back_as_text(text, tmp_path):
    content = {"title": text, "params": {"e": 1e-7, "any": [text]}}
    write_yaml(tmp_path / "config.yaml", content)
    assert read_yaml(tmp_path / "config.yaml") == content
