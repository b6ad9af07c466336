"""What the layout promises, besides the layers that `lint-imports` checks."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

from fragweb.outputs import FAMILIES
from fragweb.sim.models import all_models
from fragweb.sources import PACKAGE, source_hashes
from fragweb.store.task import Task
from fragweb.workflow.stages import modules_of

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
    packages, _ = packages_behind(stage)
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
