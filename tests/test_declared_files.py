"""Snakemake knows every file of an experiment, in today's projects and in older ones."""

import shutil

import pytest

from fragweb.cli import main
from fragweb.errors import FragwebError
from fragweb.store.job import Job
from fragweb.workflow.stages import perform
from tests.project import BIN, CHECKOUT, Project

FOLDER = "experiments/my-plans"
ROAD = {"step": 5, "destroy": "examples/road.geojson", "buffer": "400 m"}
PLANS = {
    "model": "web.lattice",
    "web": {"eats": {"red fox": ["vole"]}},
    "landscape": {
        "kind": "raster",
        "path": "examples/woodland.asc",
        "habitat": [2, 3],
        "coarsen": 4,
    },
    "steps": 20,
    "replicates": 2,
    "scenarios": {
        "as_is": [],
        "road": [ROAD],
        "corridor": [
            {"step": 5, "restore": "examples/corridor.geojson", "buffer": "400 m", "cover": "area"}
        ],
    },
}
OWN_RULE = """
rule mine:
    input: "results/smoke/experiments/my-plans/scenarios.csv"
    output: "mine/{batch}.csv"
    shell: "cp {input:q} {output:q}"
"""


def configure(project, **scenarios):
    plans = PLANS | {"scenarios": PLANS["scenarios"] | scenarios}
    project.configure(papers=[], experiments={"my-plans": plans})


def files_in(results):
    found = (path.relative_to(results) for path in results.rglob("*") if path.is_file())
    return {str(path) for path in found if path.parts[0] != "logs" and path.name[0] != "."}


@pytest.fixture(scope="session")
def declared(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("declared"))
    configure(project)
    project.snakemake("experiments")
    return project


@pytest.fixture
def plans(declared, tmp_path):
    return declared.copy_to(tmp_path / "copy")


def test_deleting_all_output_leaves_only_the_logs(plans):
    assert len(files_in(plans.results / FOLDER)) == 71
    plans.snakemake("experiments", "--delete-all-output")
    left = {path.relative_to(plans.results) for path in plans.results.rglob("*") if path.is_file()}
    assert {path.parts[0] for path in left} == {"logs"}


def test_a_deleted_file_returns_as_a_target_or_with_the_rest(plans, declared):
    asked, others = (
        ["events.csv", "geotiff/change/red_fox.tif"],
        ["extinctions.csv", "animation.gif"],
    )
    for file in (*asked, *others):
        (plans.results / FOLDER / file).unlink()
    plans.snakemake(*(f"results/smoke/{FOLDER}/{file}" for file in asked))
    assert not any((plans.results / FOLDER / file).exists() for file in others)
    plans.snakemake("experiments")
    for file in (f"{FOLDER}/{name}" for name in (*asked, *others)):
        assert (plans.results / file).read_bytes() == (declared.results / file).read_bytes()
    assert main(["audit", str(plans.results), "--current"]) == 0


def test_the_folder_of_geotiffs_is_a_target_too(plans):
    shutil.rmtree(plans.results / FOLDER / "geotiff")
    assert plans.pending(f"results/smoke/{FOLDER}/geotiff") == {f"{FOLDER}/geotiff.parquet"}


def test_a_users_rule_follows_a_change_of_plan_and_keeps_its_own_wildcards(plans):
    with (plans.folder / "Snakefile").open("a") as snakefile:
        snakefile.write(OWN_RULE)
    plans.snakemake("mine/first.try.csv")
    configure(plans, bypass=[ROAD])
    plans.snakemake("mine/first.try.csv")
    assert "bypass" in (plans.folder / "mine/first.try.csv").read_text()

    for file in [
        *plans.results.glob(f"{FOLDER}/scenarios.*"),
        *plans.results.glob(f"{FOLDER}/events.*"),
    ]:
        file.unlink()  # as a failed job leaves them
    configure(plans)
    assert (
        "mine/first.try.csv"
        in plans.snakemake("mine/first.try.csv", "-n").partition("rule mine")[2]
    )


def test_a_table_that_an_experiment_lacks_is_named(project):
    project.configure(experiments={"a": {"model": "kondoh.ode"}})
    output = project.snakemake("results/smoke/experiments/a/scenarios.csv", succeeds=False)
    assert "experiments/a has no scenarios. It has: replicates, summary, thresholds, plot" in output


def test_a_familys_modules_do_not_hide_a_users(project):
    (project.folder / "plot.py").write_text("print('my own plot')")
    with (project.folder / "Snakefile").open("a") as snakefile:
        snakefile.write("\nimport plot\n")
    assert "my own plot" in project.snakemake("--list-rules")


def test_a_job_cannot_write_what_its_task_does_not_declare(plans):
    job = Job(plans.plan().task(f"{FOLDER}/summary.csv"), plans.results, [])
    with pytest.raises(ValueError, match=r"notes\.txt is no output"):
        job.write(f"{FOLDER}/notes.txt", b"")


@pytest.mark.parametrize("release", ["0.1.0", "242a89b"])
def test_an_old_project_declares_the_same_files(declared, tmp_path, release):
    stored = CHECKOUT / "tests" / "stored" / f"release-{release}" / "project"
    old = Project(shutil.copytree(stored, tmp_path / "old"), init=False)
    shutil.copytree(CHECKOUT / "examples", old.folder / "examples", dirs_exist_ok=True)
    configure(old)
    rows = old.snakemake("experiments", "--summary").splitlines()
    outputs = {row.split("\t")[0].removeprefix("results/smoke/") for row in rows}
    assert files_in(declared.results) - outputs <= {"report/experiments.json"}


def test_an_edit_to_a_reader_or_to_the_version_outdates_nothing(plans):
    package = plans.own_source()
    for file in (*package.glob("readers/**/*.py"), package / "__init__.py"):
        file.write_text(file.read_text() + "# edited\n")
    assert not plans.pending("experiments")
    plans.shell([BIN / "fragweb", "audit", "results", "--current"])


def move_the_road(project):
    path = project.folder / ROAD["destroy"]
    path.write_text((project.folder / "examples/corridor.geojson").read_text())


def test_an_events_file_or_buffer_is_named_and_not_the_map(plans, capsys):
    configure(plans, road=[ROAD | {"buffer": "900 m"}])
    assert main(["audit", str(plans.results), "--current"]) == 1
    changes = [
        line for line in capsys.readouterr().out.splitlines() if line.startswith("Changed p")
    ]
    assert changes == ["Changed parameters of my-plans: scenarios.road.0.buffer 400 m → 900 m"]

    configure(plans)
    move_the_road(plans)
    assert main(["audit", str(plans.results), "--current"]) == 1
    for output in (
        capsys.readouterr().out,
        plans.snakemake("experiments", "-n", "--quiet", "rules"),
    ):
        assert "files of events: road.geojson\n" in output
        assert "map:" not in output and "corridor.geojson" not in output


def test_an_events_file_that_changes_during_a_run_is_named(plans, monkeypatch):
    (task,) = {task for task in plans.plan().tasks.values() if "digests" in task.spec}
    move_the_road(plans)
    monkeypatch.chdir(plans.folder)
    with pytest.raises(FragwebError, match=r"^road\.geojson has changed since this run began"):
        perform(task, plans.results)
