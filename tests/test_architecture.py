"""What the layout promises, besides the layers that `lint-imports` checks."""

import ast
import re
import sys
import textwrap
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

import fragweb
from fragweb.outputs import FAMILIES, basic, picture
from fragweb.sim.models import all_models
from fragweb.sources import PACKAGE, source_hashes
from fragweb.store.task import Task
from fragweb.workflow.stages import modules_of
from tests.project import CHECKOUT

SOURCES = sorted(PACKAGE.rglob("*.py"))


def packages_behind(stage, *modules):
    files = source_hashes(*modules_of(Task(stage, ["any.parquet"], {}, modules=list(modules))))
    return {Path(file).parts[1] for file in files}, set(files)


@pytest.mark.parametrize("model", all_models().values(), ids=all_models())
def test_a_simulation_depends_on_its_own_model_and_on_no_reader_analysis_or_plan(model):
    packages, files = packages_behind("simulate" if model.lattice else "solve", model.module)
    assert packages <= {"sim", "keys", "experiment", "store", "spelling.py", "strict.py"}
    assert [file for file in files if "/store/" in file] == ["fragweb/store/rows.py"]
    models = {found[1] for file in files if (found := re.search(r"/models/(\w+)/", file))}
    assert models == {model.module.split(".")[-2]}


@pytest.mark.parametrize(
    "stage", ["landscapes", "aggregate", "figure", "claims", "effects", "report"]
)
def test_only_the_job_that_stores_a_map_depends_on_a_reader(stage):
    assert "readers" in packages_behind("classify")[0]
    packages, _ = packages_behind(stage, *["fragweb.report.experiment"] * (stage == "report"))
    assert "experiment" in packages and "readers" not in packages


def test_every_folder_of_outputs_is_a_listed_family_with_its_rules_and_its_report():
    folders = {path.parent for path in (PACKAGE / "outputs").glob("*/__init__.py")}
    assert {folder.name for folder in folders} == set(FAMILIES)
    for folder in folders:
        assert {"rules.smk", "report.py", "report.html"} <= {each.name for each in folder.iterdir()}


@pytest.mark.parametrize("package", ["keys", "store", "experiment", "outputs", "workflow", "cli"])
def test_shared_code_knows_no_paper(package):
    words = re.compile(
        "kondoh|swihart|bascompte|nakagiri|lever\\b|destroy_at|warm_up", re.IGNORECASE
    )
    files = list((PACKAGE / package).rglob("*.py"))
    assert files and not [file for file in files if words.search(file.read_text())]


def names_from_other_packages(file):
    """With each one's module. A module that is imported whole counts by the attributes used."""
    own = file.relative_to(PACKAGE).parts[0]
    nodes = list(ast.walk(ast.parse(file.read_text())))
    for node in nodes:
        parts = (node.module or "").split(".") if isinstance(node, ast.ImportFrom) else []
        if len(parts) < 2 or parts[0] != "fragweb" or parts[1] == own:
            continue
        for alias in node.names:
            yield node.module, alias.name
            if PACKAGE.joinpath(*parts[1:], f"{alias.name}.py").is_file():
                for use in nodes:
                    if (
                        isinstance(use, ast.Attribute)
                        and getattr(use.value, "id", "") == alias.name
                    ):
                        yield f"{node.module}.{alias.name}", use.attr


def test_a_function_that_another_package_calls_has_a_docstring():
    shared = {found for file in SOURCES for found in names_from_other_packages(file)}
    assert len(shared) > 200
    bare = [
        f"{module}.{name}"
        for module, name in sorted(shared)
        for node in ast.parse(Path(import_module(module).__file__).read_text()).body
        if isinstance(node, ast.FunctionDef) and node.name == name and not ast.get_docstring(node)
    ]
    assert not bare


WEB = {"model": "web.lattice", "web": {"eats": {"b": ["a"]}}, "size": 8, "steps": 5}
SHOW_STUDY = f"import fragweb; s = fragweb.study({WEB}); print(list(s.diets.prey), *s.plots)"


def test_the_docs_way_to_add_a_table_and_a_picture_works(project):
    page = (CHECKOUT / "docs" / "architecture.md").read_text()
    functions, *blocks = map(
        textwrap.dedent, re.findall(r"```(?:python|text)\n(.*?) *```", page, re.DOTALL)
    )
    (make, output), (name, drawn) = (block.splitlines() for block in blocks)
    family = project.own_source() / "outputs" / "web"

    def insert(file, before, text):
        old = (family / file).read_text()
        assert old.count(before) == 1
        (family / file).write_text(old.replace(before, text + before))

    (family / "diets.py").write_text(functions)
    insert("tables.py", "def web_tables", "from fragweb.outputs.web.diets import diet_table\n")
    with (family / "tables.py").open("a") as file:
        file.write(f"    {make}\n")
    insert("rules.smk", "    log:", f"        {output}\n")
    insert("__init__.py", "FAMILY =", f"    {drawn}\n{name}\n")

    project.configure(papers=[], experiments={"w": WEB})
    project.snakemake("experiments")
    assert (project.results / "experiments/w/diets.csv").read_text() == "species,prey\na,0\nb,1\n"
    report = (project.results / "experiments/w/report.html").read_text()
    assert '"diets.csv"' in report and '"breadth.csv"' in report
    assert "[0, 1] web plot extinction_order breadth" in project.shell(
        [sys.executable, "-c", SHOW_STUDY]
    )


@pytest.mark.parametrize(
    ("name", "reads", "words"),
    [
        ("summary", "summary", "two outputs make summary.parquet"),
        ("new", "sumary", "mean 'summary'"),
    ],
)
def test_a_slip_in_a_new_output_is_named_before_any_job(name, reads, words, monkeypatch):
    usual = basic.FAMILY.outputs

    def outputs(design, has):
        return [*usual(design, has), picture(name, "plot:plot", "", [reads])]

    monkeypatch.setattr(basic, "FAMILY", replace(basic.FAMILY, outputs=outputs))
    with pytest.raises(fragweb.FragwebError, match=words):
        fragweb.study({"model": "kondoh.ode"})
