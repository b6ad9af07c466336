"""Pins, the command line, and the scripts that guard themselves."""

import os
import re
import subprocess
import tomllib
from importlib.metadata import requires

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import fragweb
from fragweb.cli import main
from fragweb.sim.models import all_models
from tests.project import CHECKOUT

PINS = [line for line in (CHECKOUT / "requirements.txt").read_text().splitlines() if line[0] != "#"]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_environment_yml_is_in_step_with_the_pins():
    assert yaml.safe_load((CHECKOUT / "environment.yml").read_text())["dependencies"][-1] == {
        "pip": PINS
    }
    assert all(re.fullmatch(r"[a-z0-9-]+==[\w.]+", pin) for pin in PINS)


def test_every_dependency_is_pinned_transitive_ones_too():
    pinned, seen = dict(pin.split("==") for pin in PINS), set()
    pending = [
        *PROJECT["dependencies"],
        *(r for name, extra in EXTRAS.items() if name != "bench" for r in extra),
    ]
    while pending:
        wanted = Requirement(pending.pop())
        name = canonicalize_name(wanted.name)
        assert pinned[name] in wanted.specifier, wanted
        for text in requires(name) or []:
            marker = Requirement(text).marker
            if text not in seen and (
                not marker or any(marker.evaluate({"extra": e}) for e in {"", *wanted.extras})
            ):
                seen.add(text)
                pending.append(text)


def test_one_version_everywhere(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())
    assert (
        capsys.readouterr().out.split()[1]
        == fragweb.__version__
        == PROJECT["version"]
        == citation["version"]
    )
    assert len(citation["references"]) == 5


def test_models_lists_every_parameter(capsys):
    assert main(["models"]) == 0
    sections = dict(section.split(":", 1) for section in capsys.readouterr().out.split("\n\n"))
    for name, model in all_models().items():
        for key, field in model.params.model_fields.items():
            assert re.search(rf"\n  {key} .*{re.escape(field.description)}", sections[name])
    assert re.search(r"c_h +1.6 +at least 0 and at most 2", sections["kondoh.lattice"])


def test_init_never_overwrites(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "config.yaml").read_text() == "mine" and (tmp_path / "Snakefile").is_file()
    assert "Kept your" in capsys.readouterr().out
    assert main(["init", str(tmp_path / "config.yaml")]) == 1


def test_the_cluster_test_refuses_an_existing_slurm(tmp_path):
    (tmp_path / "slurm.conf").write_text("theirs")
    environment = os.environ | {"SLURM_CONF": str(tmp_path / "slurm.conf")}
    done = subprocess.run(
        ["bash", CHECKOUT / "scripts/test_cluster.sh"],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "never touches a Slurm installation" in done.stderr
    assert (tmp_path / "slurm.conf").read_text() == "theirs"
