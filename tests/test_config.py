"""The config file, its schema, and the plan that comes of it."""

import json

import jsonschema
import pytest
import yaml

from fragweb import FragwebError
from fragweb.keys.config import Config, json_schema
from fragweb.papers.catalogue import project_papers
from fragweb.workflow.plan import Plan
from scripts.schemas import schemas
from tests.project import CHECKOUT, read_config

TEXT = "# café\nscale: smoke\nexperiments:\n  a: {model: lever.ode, params: {f: 1e-5}, seed: '7'}\n"


@pytest.fixture(scope="module")
def paper_plan():
    return Plan(Config(scale="paper"), project_papers()).complete()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding):
    (tmp_path / "config.yaml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    plan = Plan(read_config(tmp_path / "config.yaml", {}), {})
    experiment = plan.tasks["tables/experiments/a/replicates.parquet"].settings["experiment"]
    assert (experiment["params"]["f"], experiment["seed"]) == (1e-5, 7)


def test_overrides_merge_into_the_file(tmp_path):
    (tmp_path / "config.yaml").write_text(TEXT)
    config = read_config(
        tmp_path / "config.yaml", {"experiments": {"a": {"params": {"mu": "0.5"}}}}
    )
    assert config.scale == "smoke" and set(config.experiments["a"].params) == {"f", "mu"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scal: smoke", "Did you mean 'scale'"),
        ("scale: huge", "scale = 'huge'.*'smoke', 'standard' or 'paper'"),
        ("scale: smoke\nscale: paper", "line 2.*'scale' is given twice"),
        ("scale: [smoke", "not valid YAML"),
        ("- scale", "a mapping"),
        (
            "experiments: {a: {model: liao.ode, sweeep: {}}}",
            "experiments.a.sweeep.*Did you mean 'sweep'",
        ),
        ("experiments: {a: {model: liao.ode}, A: {model: liao.ode}}", "only in letter case"),
        *(
            (
                f"experiments: {{{json.dumps(name)}: {{model: liao.ode}}}}",
                "is not allowed; use up to 64",
            )
            for name in ("../up", "a b", "a;b", "$(x)", "<b>", "-x", "", "a\n", "a.b", "x" * 65)
        ),
    ],
)
def test_bad_configs(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(FragwebError, match=message):
        read_config(tmp_path / "config.yaml", {})


def test_a_bad_config_stops_snakemake_before_any_job(project):
    project.configure(experiments={"mine": {"model": "kondoh.ode", "params": {"D": 1.2}}})
    output = project.snakemake(succeeds=False)
    assert "experiments.mine.params.D = 1.2: allowed: at least 0 and at most 1" in output
    assert not project.results.exists()


def test_published_schemas_are_current():
    for path, schema in schemas().items():
        assert json.loads(path.read_text()) == schema, "run make schemas"


def test_the_schema_accepts_our_files_and_refuses_a_wrong_parameter():
    for name in ("config.yaml", "examples/woodland.yaml"):
        jsonschema.validate(yaml.safe_load((CHECKOUT / name).read_text()), json_schema())
    for params in ({"D": 2}, {"c_x": 0.1}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(
                {"experiments": {"a": {"model": "kondoh.ode", "params": params}}}, json_schema()
            )


@pytest.mark.parametrize(
    ("folder", "size", "steps", "burn_in", "replicates"),
    [
        ("kondoh/grid", 150, 4000, 3000, 20),
        ("kondoh/gradient", 150, 4000, 3000, 40),
        ("liao/lattice", 100, 100_000, 90_000, 100),
        ("nakagiri/barriers", 100, 1000, 200, 20),
        ("lever/control_lattice", 250, 20_000, 15_000, 3),
    ],
)
def test_the_paper_scale_has_the_published_protocols(
    paper_plan, folder, size, steps, burn_in, replicates
):
    experiment = paper_plan.tasks[f"tables/{folder}/replicates.parquet"].settings["experiment"]
    found = [experiment[key] for key in ("size", "steps", "burn_in", "replicates")]
    assert found == [[size, size], steps, burn_in, replicates]


def test_the_paper_scale_is_hundreds_of_short_batches(paper_plan):
    seconds = [task.seconds for task in paper_plan.tasks.values() if task.stage == "simulate"]
    assert 100 < len(seconds) < 1000 and max(seconds) < 60


def test_the_synthesis_models_share_their_landscapes(paper_plan):
    names = ("kondoh", "swihart", "liao", "nakagiri", "lever")
    inputs = [
        paper_plan.tasks[f"tables/synthesis/{name}/landscapes.parquet"].inputs for name in names
    ]
    assert all(each == inputs[0] for each in inputs)


def test_the_seed_moves_every_experiment_and_one_moves_none():
    own = {"a": {"model": "kondoh.lattice"}, "b": {"model": "kondoh.lattice", "seed": 7}}

    def tasks(**config):
        plan = Plan(Config(scale="smoke", experiments=own, **config), project_papers())
        return plan.with_their_sources(plan.target("all"))

    default, first, third = tasks(), tasks(seed=1), tasks(seed=3)
    assert [task.digest for task in default] == [task.digest for task in first]
    before = {task.digest for task in first}
    unmoved = [task for task in third if task.digest in before]
    assert all(task.stage == "figure" and not task.inputs for task in unmoved)  # drawn by formula
    seeds = {t.outputs[0]: t.settings["experiment"]["seed"] for t in third if t.stage == "simulate"}
    assert seeds.pop("batches/experiments/b/0.parquet") == 9
    assert {seed for path, seed in seeds.items() if "experiments/b/" not in path} == {3}
