"""The workflow as a Snakemake user meets it: commands, configs, modules and environments."""

import json
import re
import shutil
import site
import sys
import venv
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from fragweb.papers.catalogue import project_papers
from fragweb.sources import PACKAGE
from fragweb.workflow.snakefile import Run
from tests.project import CHECKOUT, Project

ODE = {"a": {"model": "kondoh.ode", "params": {"c_h": 1.25}, "sweep": {"D": [0, 0.5]}}}
SOLUTION = "results/smoke/solutions/experiments/a/0.parquet"
TABLE = "results/smoke/tables/experiments/a/replicates.parquet"
OLD_PROJECT = CHECKOUT / "tests" / "stored" / "release-0.1.0" / "project"


def test_a_printed_command_can_be_read_and_pasted(project):
    project.configure(experiments=ODE)
    (command,) = project.printed_commands(SOLUTION)
    assert not project.results.exists()
    _, arguments = command.split(" -m fragweb.jobs ")
    task_file = r"\.fragweb/smoke/solutions/experiments/a/0-\w{8}/task\.json"
    (found,) = re.findall(rf"^solve ({task_file}) --output {SOLUTION} --log \S+$", arguments)
    definition = json.loads((project.folder / found).read_text())["definition"]
    assert '"c_h": 1.25' in (project.folder / definition).read_text()
    project.environment["PATH"] = "/usr/bin:/bin"
    project.shell(command)
    assert "Nothing to be done" in project.snakemake(SOLUTION)


def test_task_files_are_found_whatever_snakemake_has_listed_before(copy):
    assert not copy.pending(
        "results/smoke/figures/nakagiri/fig1.png", "results/smoke/claims.parquet"
    )
    files = list((copy.folder / ".fragweb/smoke").rglob("*.json"))
    assert len(files) > 20 and all(list(file.parent.iterdir()) == [file] for file in files)


def test_a_new_project_holds_no_rules_papers_or_pins(project):
    files = {p.relative_to(project.folder).as_posix() for p in project.folder.rglob("*.*")}
    assert not [
        name for name in files if re.search(r"\.smk|papers/|environment|^workflow/sch", name)
    ]
    (schema,) = re.findall(
        r"\$schema=\.\./(\S+)", (project.folder / "examples/woodland.yaml").read_text()
    )
    assert schema in files


def test_a_run_says_its_config_its_time_its_progress_and_its_report(project):
    project.configure(papers=[], experiments=ODE)
    (project.folder / "more.yaml").write_text("batch_seconds: 5")
    quietly = re.search(r"QUIET := (.*)", (CHECKOUT / "Makefile").read_text())[1].split()
    options = ["--configfile", "more.yaml", "--config", "scale=smoke", *quietly]
    estimate = r"Estimated time: about \d+ s for 7 jobs on 2 cores"
    assert re.search(estimate, project.snakemake(*options, "--dry-run"))
    output = project.snakemake(*options)
    assert "Config: config.yaml + more.yaml + given values of scale\n" in output
    assert re.search(rf"{estimate}.*\d+% done, \d of 7 jobs.*Finished 7 jobs", output, re.DOTALL)
    assert "Report: results/smoke/report/index.html" in output.splitlines()[-1]
    assert len(output.splitlines()) <= 10 + 2 * 7  # at most a line or two for each job
    assert "Report: results/smoke/report/index.html" in project.snakemake(*options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("steps: 0100, seed: 010", '"steps": 100,\n  "seed": 10'), ("seed: 1, seed: 2", None)],
)
def test_a_configfile_is_read_as_strictly_as_config_yaml(project, text, expected):
    (project.folder / "more.yaml").write_text(f"experiments: {{no: {{model: kondoh.ode, {text}}}}}")
    output = project.snakemake(
        "-n", "experiments", "--configfile", "more.yaml", succeeds=bool(expected)
    )
    if expected:
        (definition,) = (project.folder / ".fragweb/smoke/definitions").glob("no-*/settings.json")
        assert expected in definition.read_text()
    else:
        assert "more.yaml, line 1" in output and "'seed' is given twice" in output


def test_a_mistake_in_a_config_names_its_line(project):
    (project.folder / "more.yaml").write_text("papers: []\nseed: many")
    output = project.snakemake("-n", "--configfile", "more.yaml", succeeds=False)
    assert "more.yaml, line 2: seed" in output


def test_a_replaced_config_is_not_read_here_or_on_a_node(project):
    """A rule with `run:` starts Snakemake again, as a cluster's node does."""
    (project.folder / "config.yaml").write_text("seed: refused")
    (project.folder / "more.yaml").write_text("scale: smoke")
    with (project.folder / "Snakefile").open("a") as snakefile:
        snakefile.write('rule mine:\n    output: "mine"\n    run: Path("mine").touch()\n')
    output = project.snakemake("mine", "--configfile", "more.yaml", "--replace-workflow-config")
    assert "Config: more.yaml\n" in output and (project.folder / "mine").exists()


def test_null_unsets_a_key_at_any_depth_of_the_command_line(project):
    project.configure(papers=["liao"], experiments={"a": {"model": "kondoh.ode", "web": "no.csv"}})
    values = ["papers=null", "experiments={a: {web: null}}"]
    assert "kondoh/fig" in project.snakemake("-n", "--config", *values)


def test_nested_aliases_in_a_configfile_are_refused(project):
    lines = [f"k{n + 1}: &k{n + 1} [{', '.join([f'*k{n}'] * 9)}]" for n in range(12)]
    (project.folder / "more.yaml").write_text("\n".join(["k0: &k0 [0]", *lines]))
    capped = ["prlimit", "--cpu=30", f"--data={2**31}"]
    output = project.snakemake("-n", "--configfile", "more.yaml", succeeds=False, prefix=capped)
    assert "aliases expand to over" in output


def test_snakefile_and_directory_options(project, tmp_path):
    project.configure(experiments=ODE)
    elsewhere = tmp_path / "elsewhere"
    output = project.snakemake(SOLUTION, "--directory", str(elsewhere))
    assert f"Config: ../{project.folder.name}/config.yaml" in output
    assert "Finished 1 job" in output
    assert (elsewhere / SOLUTION).is_file() and not project.results.exists()

    (elsewhere / "config.yaml").write_text("scale: paper")
    output = project.snakemake("-n", "nakagiri", "-s", project.folder / "Snakefile", cwd=elsewhere)
    assert "Config: config.yaml\n" in output and "results/paper/figures/nakagiri/fig1.png" in output


@pytest.mark.parametrize("old", [False, True])
def test_as_a_module_with_a_prefix(project, tmp_path, old):
    importer = tmp_path / "importer"
    importer.mkdir()
    ours = {"scale": "smoke", "papers": ["nakagiri"], "experiments": ODE}
    (importer / "config.yaml").write_text(json.dumps({"samples": [1], "fragweb": ours}))
    snakefile = (OLD_PROJECT if old else project.folder) / "Snakefile"
    (importer / "Snakefile").write_text(
        'configfile: "config.yaml"\n'
        f'module fw:\n    snakefile: "{snakefile}"\n    config: config["fragweb"]\n'
        '    prefix: "fw"\n'
        "use rule * from fw as fw_*\n"
    )
    output = project.snakemake("-n", "fw_all", cwd=importer)
    assert "fw/results/smoke/figures/nakagiri/fig4.png" in output and "kondoh/fig" not in output
    if not old:
        project.snakemake(f"fw/{SOLUTION}", cwd=importer)
        shutil.rmtree(importer / ".snakemake")
        (importer / "config.yaml").write_text(
            (importer / "config.yaml").read_text().replace("1.25", "1")
        )
        assert "rule fw_solve" in project.snakemake("-n", f"fw/{SOLUTION}", cwd=importer)


def test_edits_to_the_papers_of_an_old_project_still_count(tmp_path, monkeypatch):
    copies = shutil.copytree(OLD_PROJECT / "workflow/papers", tmp_path / "workflow/papers")
    monkeypatch.chdir(tmp_path)
    today = project_papers()
    assert project_papers(copies) == today
    (copies / "lever.yaml").unlink()
    paper = copies / "nakagiri.yaml"
    paper.write_text(paper.read_text().replace("    steps: 200\n", "    steps: 123\n"))
    papers = project_papers(copies)
    assert set(today) - set(papers) == {"lever"}
    assert papers["nakagiri"].experiments["press_mean_field"].steps == 123
    assert papers["nakagiri"].figures == today["nakagiri"].figures
    # A new Snakefile does not read the copies, and says so.
    assert "workflow/papers/nakagiri.yaml is not read" in Project(tmp_path).snakemake(
        "-n", "experiments"
    )


FAKE_CONDA = """\
#!/usr/bin/env bash
case "$1" in
    info) echo '{{"conda_prefix": "{base}", "platform": "linux-64"}}' ;;
    --version) echo conda 25.1.0 ;;
    config) echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
esac
"""


def test_jobs_run_in_an_environment_that_holds_only_the_pins(project, tmp_path):
    """Snakemake's conda deployment, with a stand-in conda that activates a virtual environment."""
    pins, base = tmp_path / "pins", tmp_path / "conda"
    venv.create(pins, symlinks=True)
    (packages,) = pins.glob("lib/*/site-packages")
    for entry in Path(site.getsitepackages()[0]).iterdir():
        if "fragweb" not in entry.name:
            (packages / entry.name).symlink_to(entry)
    (base / "bin").mkdir(parents=True)
    (base / "bin/conda").write_text(FAKE_CONDA.format(base=base))
    (base / "bin/conda").chmod(0o755)
    (base / "bin/activate").write_text(f"export PATH={pins}/bin:/usr/bin:/bin; unset PYTHONPATH\n")
    project.environment["PATH"] = f"{base}/bin:/usr/bin:/bin"
    missing = project.shell(f"{pins}/bin/python -I -c 'import fragweb' 2>&1 | tail -n 1")
    assert "No module named 'fragweb'" in missing

    project.configure(experiments=ODE)
    output = project.snakemake(TABLE, "-p", "--software-deployment-method", "conda")
    assert "Activating conda environment" in output and sys.executable not in output
    assert len(project.table("tables/experiments/a/replicates")) == 6


def test_every_rule_that_runs_a_job_names_the_pinned_environment():
    assert Path(Run.environment).samefile(CHECKOUT / "environment.yml")
    for file in [*(CHECKOUT / "workflow").rglob("*.smk"), *PACKAGE.rglob("*.smk")]:
        text = file.read_text()
        assert len(re.findall(r"conda:\n +fragweb_run.environment", text)) == text.count(" shell:")


def test_thousands_of_listed_points_fit_a_command(project):
    sweep = [{"D": [n / 5000], "c_h": [1 + n / 7919]} for n in range(2500)]
    project.configure(experiments={"a": {"model": "kondoh.ode", "sweep": sweep}})
    project.snakemake(SOLUTION)
    assert len(project.table("solutions/experiments/a/0")) == 2500


def test_an_experiment_is_stored_once(project):
    marked = 0.123456789
    experiment = {"model": "swihart.lattice", "size": 4, "steps": 2, "replicates": 12}
    experiment["sweep"] = {"mu": [marked, 0.5]}
    project.configure(batch_seconds=1e-9, experiments={"a": experiment})
    project.build("experiments/a/plot.png")

    def copies(path):
        return (
            pq.read_schema(project.results / path).metadata[b"fragweb"].decode().count(str(marked))
        )

    assert copies("batches/experiments/a/23.parquet") == 0
    assert copies("tables/experiments/a/replicates.parquet") == 1
    assert (project.results / "experiments/a/plot.json").read_text().count(str(marked)) == 1


# Snakemake's Slurm plugin has imported pandas by then, so forget what was loaded before us.
WATCH_IMPORTS = """\
import atexit
heavy = {"numba", "matplotlib", "pandas", "rasterio", "scipy"}
for name in heavy:
    sys.modules.pop(name, None)
atexit.register(lambda: print(heavy & set(sys.modules)))
"""


def test_the_snakefile_loads_no_heavy_library(copy):
    snakefile = copy.folder / "Snakefile"
    snakefile.write_text(WATCH_IMPORTS + snakefile.read_text())
    copy.plan()  # the map is read once
    assert "set()" in copy.snakemake("-n").splitlines()
