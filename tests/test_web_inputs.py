"""A web's files are inputs of the pipeline, like maps."""

import json

import pytest

import fragweb
from fragweb.cli import main
from tests.project import Project
from tests.webs import EATS, PAIRS, save

HEADER = ["consumer", "resource"]
RUN = {"model": "web.lattice", "size": 12, "steps": 10, "replicates": 1, "sweep": {"D": [0, 0.3]}}
TABLE = "experiments/meadow/replicates.parquet"


def test_files_give_the_numbers_of_the_same_web_typed_in(tmp_path):
    web = save(tmp_path / "web.csv", [HEADER, ["fox", "fox"], *reversed(PAIRS)])
    traits = save(tmp_path / "traits.csv", "Species;C;Needs prey\nFOX;2,5;FALSE\n")
    with pytest.warns(UserWarning, match="web.csv: self-links are dropped: 'fox'"):
        from_files = fragweb.run(RUN | {"web": {"path": web, "traits": traits}})
    typed = RUN | {"web": {"eats": EATS}}
    assert from_files.equals(
        fragweb.run(typed | {"params": {"fox.c": 2.5, "fox.needs_prey": False}})
    )
    assert not from_files.equals(fragweb.run(typed))


def test_an_edited_file_reruns_its_experiment_and_is_named(tmp_path, capsys):
    project = Project(tmp_path / "project")
    (project.folder / "data").mkdir()
    web = save(project.folder / "data" / "web.csv", [HEADER, *PAIRS, ["fox", "fox"]])
    traits = save(project.folder / "data" / "traits.csv", "species,c\nfox,3\n")
    files = {"path": "data/web.csv", "traits": "data/traits.csv"}
    project.configure(
        experiments={"meadow": RUN | {"web": files}, "other": RUN | {"web": {"eats": EATS}}}
    )
    other = TABLE.replace("meadow", "other")
    project.build(TABLE, other)
    assert project.plan().warnings["meadow"] == ["web.csv: self-links are dropped: 'fox'"]
    assert "data/" not in json.dumps(project.plan().task(TABLE).settings)

    def audit(table):
        return main(["audit", str(project.results / table), "--current"]), capsys.readouterr().out

    web.touch()
    assert audit(TABLE)[0] == 0
    for file, more in [(traits, "vole,2\n"), (web, "owl,vole\n")]:
        save(file, file.read_bytes() + more.encode())
        status, report = audit(TABLE)
        assert status == 1 and f"web files of meadow: {file.name}\n" in report
        if file == web:
            jobs = project.snakemake(
                f"results/smoke/{TABLE}", f"results/smoke/{other}", "--dry-run"
            )
            assert "data/web.csv, data/traits.csv" in jobs
            assert "output: results/smoke/batches/experiments/meadow/" in jobs
            assert "output: results/smoke/batches/experiments/other/" not in jobs
        project.build(TABLE)
        assert audit(TABLE)[0] == audit(other)[0] == 0
    assert "owl" in set(project.table("experiments/meadow/replicates").species)
    web.unlink()
    assert main(["audit", str(project.results / TABLE), "--replay"]) == 0
