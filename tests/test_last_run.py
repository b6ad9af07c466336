"""`fragweb audit --current` passes only what the last run asked for, whole and up to date."""

import re
import shutil

import pytest
import yaml

from fragweb.cli import main
from fragweb.workflow.invocation import Invocation, remember, remembered
from tests.project import build

ODE = {"model": "kondoh.ode", "params": {"D": 0.1}}
OTHER_ODE = {"model": "kondoh.ode", "params": {"D": 0.2}}


def table(name):
    return f"tables/experiments/{name}/replicates.parquet"


def summary(name):
    return f"experiments/{name}/summary.parquet"


def write(project, file, **experiments):
    (project.folder / file).write_text(
        yaml.safe_dump({"scale": "smoke", "experiments": experiments})
    )


def audit(capsys, folder, *arguments):
    status = main(["audit", str(folder), "--current", *arguments])
    return status, "".join(capsys.readouterr())


@pytest.fixture
def run(project, monkeypatch):
    """What a run of one file leaves, in a folder that is no project. It may end early."""
    for name in ("Snakefile", "config.yaml"):
        (project.folder / name).unlink()
    monkeypatch.chdir(project.folder)

    def run_file(file, made=summary, **experiments):
        write(project, file, **experiments)
        invocation = Invocation(files=[file])
        plan = invocation.plan()
        asked = plan.with_their_sources(plan.task(summary(name)) for name in experiments)
        remember(project.results, invocation, asked)
        build(plan, project.results, [made(name) for name in experiments if made])

    return run_file


def test_every_run_counts_though_it_fails_or_has_nothing_to_do_but_no_dry_run(project, capsys):
    write(project, "config.yaml", a=ODE)
    write(project, "new.yaml", a=OTHER_ODE)
    target = f"results/smoke/{table('a')}"
    project.build(table("a"))
    project.snakemake(target, "--configfile", "new.yaml", "--dry-run")
    assert not remembered(project.results)
    with (project.folder / "Snakefile").open("a") as snakefile:
        snakefile.write('onstart:\n    sys.exit("the run ends before its first job")\n')
    assert "Nothing to be done" in project.snakemake(target)
    project.snakemake(target, "--configfile", "new.yaml", "--quiet", "all", succeeds=False)
    status, output = audit(capsys, project.results)
    assert status == 1 and "params.D 0.1 → 0.2" in output
    assert "Nothing to be done" in project.snakemake(target, "--quiet", "rules")
    assert audit(capsys, project.results)[0] == 0


def test_each_experiment_is_judged_by_the_last_file_that_asked_for_it(project, run, capsys):
    run("one.yaml", a=ODE, b=ODE)
    run("two.yaml", c=OTHER_ODE)
    assert audit(capsys, "results")[0] == 0
    run("three.yaml", made=None, a=OTHER_ODE)
    status, output = audit(capsys, "results")
    assert status == 1 and set(re.findall(r"OUTDATED +\S+experiments/(\w)/", output)) == {"a"}
    run("three.yaml", a=OTHER_ODE)
    assert audit(capsys, "results")[0] == 0
    write(project, "two.yaml", c=OTHER_ODE, b=OTHER_ODE)  # which no run has asked for yet
    assert audit(capsys, "results")[0] == 0
    (project.folder / "two.yaml").write_text("experiments: [")
    status, output = audit(capsys, "results")
    assert status == 1 and set(re.findall(r"intact +\S+experiments/(\w)/", output)) == {"c"}


@pytest.mark.parametrize("made", [None, "solutions/experiments/{}/0.parquet".format, table])
def test_a_killed_run_is_told_what_it_lacks(project, run, capsys, made):
    run("one.yaml", made=made, a=ODE)
    for arguments in ([], ["--configfile", "one.yaml"]):
        status, output = audit(capsys, "results", *arguments)
        assert status == 1 and f"MISSING   results/smoke/{summary('a')[:14]}" in output
    assert main(["audit", "results"]) == (0 if made else 1)
    run("one.yaml", a=ODE)
    assert audit(capsys, "results")[0] == 0


def test_a_later_run_hides_no_half_built_experiment(project, run, capsys):
    run("one.yaml", made=table, a=ODE)
    run("two.yaml", b=ODE)
    status, output = audit(capsys, "results")
    assert status == 1 and "MISSING   results/smoke/experiments/a/" in output
    assert "one.yaml" in output and "two.yaml" not in output
    assert audit(capsys, "results/smoke/experiments/b")[0] == 0
    for folder in project.results.glob("*/experiments/a"):
        shutil.rmtree(folder)
    assert audit(capsys, "results")[0] == 0


def test_the_note_forgets_only_runs_that_no_result_needs(project, run):
    run("first.yaml", made=None, kept=ODE)
    for number in range(30):
        run(f"{number}.yaml", made=None, a=ODE)
        run(f"{number}.yaml", made=None, a=ODE)
    files = [each.invocation.files[0] for each in remembered(project.results)]
    assert files == [*(f"{number}.yaml" for number in range(29, 9, -1)), "first.yaml"]


def test_the_note_of_an_earlier_release_is_read(project, run, capsys):
    run("one.yaml", a=ODE)
    entry = '{"workdir": "../..", "files": ["%s"], "values": {}, "paper_copies": null}'
    note = project.results / "logs/configs.json"
    note.write_text(f"[{entry % 'one.yaml'}]")
    run("two.yaml", b=ODE)
    assert audit(capsys, "results")[0] == 0
    write(project, "two.yaml", a=OTHER_ODE)
    note.write_text(f"[{entry % 'two.yaml'}, {entry % 'one.yaml'}]")
    assert "params.D 0.1 → 0.2" in audit(capsys, "results")[1]
