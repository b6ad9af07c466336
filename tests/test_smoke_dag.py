"""The whole DAG at the smoke scale: its files, its values, and what reruns."""

import json
import re
import shutil
import zipfile

import jsonschema
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fragweb
from fragweb.cli import main
from fragweb.draw.text import subscripted
from fragweb.papers.catalogue import project_papers
from fragweb.store.tables import read_record
from tests.pages import checked_pages
from tests.project import CHECKOUT

FIGURES = {
    "kondoh": "1 2 3 4",
    "swihart": "1 2 3 4 5 6 A1",
    "liao": "1 2 3 4 5 S1",
    "nakagiri": "1 2 3 4 5",
    "lever": "1 2 3 4 5 6 7 8 9 10 11",
}
STEMS = [f"figures/{paper}/fig{n}" for paper, numbers in FIGURES.items() for n in numbers.split()]
ADDED = [
    f"figures/{name}/{key}"
    for name, paper in project_papers().items()
    for key in paper.figures
    if not key.startswith("fig")
]


def test_all_33_figures_have_data_and_a_valid_record_that_they_carry(smoke):
    schema = json.loads((CHECKOUT / "workflow/schemas/record-v2.schema.json").read_text())
    assert len(STEMS) == 33 and {"figures/synthesis/thresholds", "figures/synthesis/release"} < set(
        ADDED
    )
    for stem in STEMS + ADDED:
        text = (smoke.results / f"{stem}.json").read_text()
        record = json.loads(text)
        jsonschema.validate(record, schema)
        assert len(smoke.table(stem)) > 0
        assert read_record(smoke.results / f"{stem}.parquet").id == record["id"]
        for suffix in ("png", "pdf"):
            assert record["id"].encode() in (smoke.results / f"{stem}.{suffix}").read_bytes()
        assert str(smoke.folder) not in text and str(CHECKOUT) not in text


def test_figures_hold_the_right_values(smoke):
    kondoh = smoke.table("figures/kondoh/fig1").query("D == 0.4")
    assert kondoh["mean"].tolist() == pytest.approx([0.2842497, 0.0555833, 0.194855], abs=1e-6)
    swihart = smoke.table("figures/swihart/fig5").query(
        "D == 0.2 and psi == 0.3 and source == 'lattice' and update == 'matrix'"
    )
    assert swihart["mean"].tolist() == pytest.approx([0.5292, 0.5668], abs=0.02)
    lever = smoke.table("figures/lever/fig5").query("D == 0.3").groupby("species").occupancy.sum()
    assert lever.tolist() == pytest.approx([0.1500103, 0.3568849], abs=1e-6)
    liao = smoke.table("figures/liao/fig5").query("s == 0.7 and q == 0.7 and source == 'lattice'")
    assert liao["mean"].tolist() == pytest.approx([0.591, 0.447, 0.197], abs=0.02)


@pytest.mark.parametrize(
    "folder", ["kondoh/gradient", "liao/lattice", "nakagiri/barriers", "lever/control_lattice"]
)
def test_the_pipeline_gives_the_numbers_of_run(smoke, folder):
    path = f"tables/{folder}/replicates"
    experiment = read_record(smoke.results / f"{path}.parquet").own_task().settings["experiment"]
    assert_frame_equal(
        smoke.table(path).drop(columns="persists"), fragweb.run(experiment), check_exact=True
    )


def test_claims_and_effects(smoke):
    claims = smoke.table("claims").set_index("check")
    assert list(claims) == [
        "paper",
        "figure",
        "claim",
        "statistic",
        "low",
        "high",
        "criterion",
        "verdict",
        "source",
        "depends_on",
        "set_after_result",
        "standing",
    ]
    assert set(claims.paper) == set(FIGURES) and len(claims) >= 80 and all(claims.source)
    assert claims.verdict["stepwise"] == "reproduced"
    assert claims.verdict["overestimate"] == "inconclusive"  # two replicates are too few
    effects = smoke.table("effects").set_index("note")
    assert effects.ours["never_extinct"] == pytest.approx(0.9286, abs=1e-4)
    assert effects.loc["migration"].other.iloc[1] == 0  # as printed, no consumer establishes


def test_each_conclusion_has_a_standing_from_this_runs_claims_and_opens_the_report(smoke):
    conclusions, claims = smoke.table("conclusions"), smoke.table("claims")
    assert set(conclusions.paper) == set(FIGURES)
    assert {"holds", "inconclusive"} <= set(
        conclusions.standing
    )  # the mean fields, and two replicates
    opening = (smoke.results / "report/index.html").read_text()
    for row in conclusions.itertuples():
        own = claims[(claims.paper == row.paper) & claims.check.isin(row.claims.split(", "))]
        assert row.standing in set(own.standing)
        assert (row.standing == "holds") == (own.standing == "holds").all()
        assert f'">{row.standing}</span> {subscripted(row.conclusion)}' in opening


def test_the_front_page_is_short_and_every_figure_is_one_click_away(smoke):
    front, *others = checked_pages(smoke.results / "report/index.html").values()
    assert len(front.text.split()) < 1200 - 330  # the rest is for a user's experiments
    assert len(front.pictures) == len(others) == 6
    assert {page.path.name for page in others} <= set(front.links)
    assert {p for page in others for p in page.pictures} == {f"../{s}.png" for s in STEMS + ADDED}
    links = {link for page in others for link in page.links}
    assert {f"../{stem}.csv" for stem in STEMS + ADDED} <= links
    liao = next(page.text for page in others if page.path.stem == "liao")
    assert "fragweb/sim/models/liao/lattice.py" in liao and "papers/liao/figures.py" in liao


def test_a_figures_csv_holds_its_data(smoke):
    for stem in STEMS + ADDED:
        data, table = smoke.table(stem), pd.read_csv(smoke.results / f"{stem}.csv")
        assert set(data) <= set(table) and not table.map(str).stack().str.startswith("b'").any()
        if list(table) == list(data):
            numbers = data.select_dtypes("number")
            assert_frame_equal(table[list(numbers)], numbers, check_dtype=False)


def test_the_reports_rule_graph_is_snakemakes(smoke):
    dot = smoke.snakemake("results/smoke/report/index.html", "--rulegraph")
    names = re.findall(r'label = "(\w+)"', dot)
    page = (smoke.results / "report" / "index.html").read_text()
    assert sorted(re.findall(r">(\w+)</text>", page)) == sorted(names)
    edges = [pair for pair in re.findall(r"(\d+) -> (\d+)", dot) if pair[0] != pair[1]]
    assert page.count("url(#tip)") == len(edges)


def test_the_rules_declare_what_each_job_reads_and_writes(smoke):
    output = smoke.snakemake("all", "--dry-run", "--forceall")
    jobs = re.findall(r"^    input: (.*)\n    output: (.*)", output, re.MULTILINE)
    plan = smoke.plan()
    assert len(jobs) == len(read_record(smoke.results / "report/index.json").steps)
    for listed in jobs:
        inputs, outputs = (re.findall(r"results/smoke/([^,]+)", files) for files in listed)
        task = plan.task(outputs[0])
        assert (sorted(inputs), outputs) == (sorted(task.inputs), task.outputs)


def test_snakemakes_own_report(smoke, tmp_path):
    smoke.snakemake("--report", str(tmp_path / "report.zip"))
    with zipfile.ZipFile(tmp_path / "report.zip") as archive:
        assert sum(name.endswith(".png") for name in archive.namelist()) == len(STEMS + ADDED)
        page = archive.read("report/report.html").decode()
    assert project_papers()["kondoh"].figures["fig1"].caption[:25] in page and '"nakagiri"' in page


def test_a_second_run_does_nothing_and_a_moved_folder_passes_its_audit(smoke, tmp_path):
    assert "Nothing to be done" in smoke.snakemake()
    shutil.copytree(smoke.results, tmp_path / "elsewhere")
    assert main(["audit", str(tmp_path / "elsewhere")]) == 0


def test_a_changed_parameter_reruns_only_what_depends_on_it(smoke, tmp_path):
    copy = smoke.copy_to(tmp_path / "copy")
    (copy.folder / "papers").mkdir()
    (copy.folder / "papers/lever.yaml").write_text("experiments: {exclusion: {params: {e_r: 0.3}}}")
    assert copy.pending() == {
        "solutions/lever/exclusion/0.parquet",
        "tables/lever/exclusion/replicates.parquet",
        "figures/lever/fig2.png",
        "claims/lever.parquet",
        "effects/lever.parquet",
        "claims.parquet",
        *(f"report/{page}.html" for page in ("index", *project_papers())),
    }


def test_a_changed_source_reruns_only_what_depends_on_it(smoke, tmp_path):
    copy = smoke.copy_to(tmp_path / "copy")
    package = copy.own_source()

    def pending_after_editing(file):
        original = (package / file).read_text()
        (package / file).write_text(original + "# edited\n")
        pending = copy.pending()
        (package / file).write_text(original)
        return pending

    drawn = {f"{stem}.png" for stem in STEMS + ADDED if "liao" in stem}
    assert pending_after_editing("papers/liao/figures.py") == drawn | {
        "report/liao.html",
        "report/index.html",
    }
    simulated = {
        path
        for path in pending_after_editing("sim/models/liao/clusters.py")
        if re.match("batches|solutions|landscapes", path)
    }
    batches = {
        path.relative_to(copy.results).as_posix() for path in copy.results.glob("batches/*/*/*")
    }
    assert simulated == {path for path in batches if re.search("/liao(_restored)?/", path)}
    assert {"batches/liao/lattice/0.parquet", "batches/synthesis/liao/0.parquet"} < simulated


def test_two_clean_runs_are_byte_identical(smoke, project):
    project.snakemake("results/smoke/figures/nakagiri/fig4.png", "--cores", "1")
    made = [
        p.relative_to(project.results)
        for p in project.results.rglob("*.*")
        if "logs" not in p.parts
    ]
    assert len(made) == 10
    for path in made:
        assert (project.results / path).read_bytes() == (smoke.results / path).read_bytes(), path
