"""`fragweb run FILE`, and `fragweb.study` on a file."""

import shutil

import pandas as pd
import pytest

import fragweb
from fragweb.cli import main
from tests.pages import checked_pages
from tests.project import BIN, Project

CONFIG = """\
seed: 3
experiments:
  chain:
    title: A chain
    model: kondoh.ode
    sweep: {D: {from: 0, to: 1, step: 0.05}}
    params:
      c_h: 1.5
"""
WEB = """\
experiments:
  wood:
    model: web.lattice
    web: {eats: {vole: [oak], owl: [vole]}, traits: traits.csv}
    params: {owl.c: 3}
    size: 12
    steps: 20
    replicates: 2
"""


@pytest.mark.slow
def test_it_needs_no_project_and_keeps_the_reports_of_other_files(tmp_path):
    folder = Project(tmp_path, init=False)
    (tmp_path / "config.yaml").write_text("another: program's")
    (tmp_path / "a.yaml").write_text(CONFIG)
    lines = folder.shell([BIN / "fragweb", "run", "a.yaml"]).splitlines()
    assert len(lines) < 60 and any("dies out once habitat is destroyed" in line for line in lines)
    assert lines[-1] == "Report: results/standard/experiments/chain/report.html"
    results = tmp_path / "results/standard"
    first = (results / "experiments/chain/report.html").read_bytes()

    (tmp_path / "traits.csv").write_text("species,e,source\nvole,0.25,Field notes of 2020\n")
    (tmp_path / "b.yaml").write_text(
        WEB + CONFIG.partition("experiments:\n")[2].replace("1.5", "1.6")
    )
    assert "is kept: results/standard/earlier/chain-1.html" in folder.shell(
        [BIN / "fragweb", "run", "b.yaml"]
    )
    assert (results / "earlier/chain-1.html").read_bytes() == first
    assert len(checked_pages(results / "report/experiments.html")) == 3
    page = (results / "experiments/wood/report.html").read_text()
    for cell in ('"traits">0.25<', '"typed">3<', '"default">rook<', "Field notes of 2020"):
        assert cell in page

    shutil.copy(tmp_path / "a.yaml", tmp_path / "c.yaml")
    folder.shell([BIN / "fragweb", "run", "c.yaml"])
    assert (results / "experiments/wood/report.html").read_text() == page
    assert main(["audit", "--current", str(results)]) == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CONFIG.replace("c_h: 1.5", "c_h: -1"), "a.yaml, line 8: experiments.chain.params.c_h"),
        (CONFIG.replace("sweep", "swep"), "a.yaml, line 6: "),
        (CONFIG.replace("0.05}}", "0.05}"), "line"),
        ("seed: 2", "has no experiments"),
    ],
)
def test_a_mistake_is_named_before_any_job(text, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text(text)
    assert main(["run", "a.yaml"]) == 1
    assert words in capsys.readouterr().err and not (tmp_path / "results").exists()


def test_a_study_takes_a_file_with_its_seed(tmp_path):
    file = tmp_path / "a.yaml"
    lattice = {"model": "nakagiri.lattice", "size": 10, "steps": 9, "replicates": 2}
    file.write_text(f"{CONFIG}  lattice: {lattice}")
    with pytest.raises(fragweb.FragwebError, match="choose one with name=: chain, lattice"):
        fragweb.study(file)
    table = fragweb.study(str(file), name="lattice").replicates.drop(columns="persists")
    pd.testing.assert_frame_equal(table, fragweb.run(lattice | {"seed": 3}))
