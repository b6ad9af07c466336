"""Readings and artefact probes, on naive and on careful claims about a made-up experiment."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fragweb.errors import FragwebError
from fragweb.experiment.inputs import read_design
from fragweb.papers.catalogue import Paper
from fragweb.papers.claims import NO_IMPACT, RULED_OUT, STRESS, Claims, Reading, relative_gap
from fragweb.papers.effects import effect_table, effects_of_reading
from fragweb.papers.judging import judge
from fragweb.papers.scoreboard import conclusion_table
from fragweb.stats.estimates import axis_means, exact, mean, share
from fragweb.stats.tables import Tables, select, wide
from fragweb.store.rows import pack, unpack

UNEVEN = [0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.4, 0.7, 1]
LONG = Reading("run_length", "long", tables={"runs": "long"}, kind=STRESS)
ORDER = Reading("order", "other", tables={"runs": "other"})
LIMIT = Reading("presence", "strict", options={"limit": 0.9})


def experiment(prey="0.8 - 0.6 * D", predator="0.3 * (D < 0.5)", steps=1000, replicates=8):
    settings = {"sweep": {"D": UNEVEN}, "steps": steps, "replicates": replicates}
    rows = [
        (D, replicate, species, eval(formula, {"D": D, "replicate": replicate}))
        for D in UNEVEN
        for replicate in range(replicates)
        for species, formula in (("prey", prey), ("predator", predator))
    ]
    table = pd.DataFrame(rows, columns=["D", "replicate", "species", "occupancy"])
    design = read_design({"model": "swihart.lattice", **settings})
    return table.assign(persists=table.occupancy > 0), design


def tables_of(**changes):
    made = {"runs": experiment(), "long": experiment(steps=2000), "other": experiment()} | changes
    frames, designs = ({name: pair[i] for name, pair in made.items()} for i in (0, 1))
    return Tables(frames, designs, {"limit": 0.0})


def judged(measure, tables=None, readings=(LONG, ORDER, LIMIT), together=(), **criterion):
    claim = Claims()
    claim("fig1", "text", source="§1", **criterion)(measure)
    claims, by_reading = judge("paper", claim, tables or tables_of(), readings, together)
    return claims.iloc[0], by_reading.set_index("reading")


def intact_prey(tables):
    return mean(select(tables["runs"], D=0, species="prey").occupancy)


def few_predators(tables):
    return mean(select(tables["runs"], D=0, species="predator").occupancy)


def lead_of_prey(tables):
    runs = wide(select(tables["runs"], D=0), "replicate")
    return mean(runs.prey - runs.predator)


def predator_absent(tables):
    return share(~select(tables["runs"], D=1, species="predator").persists)


def predator_lost(tables):
    present = wide(select(tables["runs"], species="predator"), "replicate", "D", "persists") > 0
    return share(present[0] & ~present[1])


def plain_mean(tables):
    return mean(select(tables["runs"], species="prey").groupby("replicate").occupancy.mean())


def weighted_mean(tables):
    return mean(axis_means(select(tables["runs"], species="prey"), "D"))


@pytest.mark.parametrize(
    ("measure", "criterion", "artefact"),
    [
        (few_predators, {"below": 0.5}, "extinction"),
        (few_predators, {"above": 0, "below": 0.5}, ""),
        (lead_of_prey, {"above": 0, "alive": ("predator",)}, "extinction"),
        (lead_of_prey, {"above": 0, "alive": ("prey",)}, ""),
        (predator_absent, {"above": 0.5, "loses": ("predator",)}, "extinction"),
        (few_predators, {"above": 0, "loses": ("predator",)}, "no loss"),
        (predator_lost, {"above": 0.5, "loses": ("predator",)}, ""),
        (plain_mean, {"above": 0.6}, "grid"),
        (plain_mean, {"above": 0, "below": 0.7}, "grid"),
        (weighted_mean, {"above": 0.4999, "below": 0.5001}, ""),
    ],
)
def test_a_pass_by_artefact_is_not_reproduced(measure, criterion, artefact):
    claim, readings = judged(measure, **criterion)
    assert set(readings.artefact) == {artefact}
    expected = ("inconclusive", "inconclusive") if artefact else ("reproduced", "holds")
    assert (claim.verdict, claim.standing) == expected


def test_snapshots_are_probed_too():
    def empty_cells(tables):
        return mean([(unpack(cell)[1] == 0).mean() for cell in tables["runs.snapshots"].state])

    state = pack(np.array([[[1, 1]], [[1, 0]]], np.uint8))
    snapshots = pd.DataFrame({"D": 0.0, "replicate": range(3), "step": 1, "state": state})
    tables = tables_of(**{"runs.snapshots": (snapshots, None)})
    assert judged(empty_cells, tables, above=0.4)[1].artefact["main"] == "extinction"
    assert judged(empty_cells, tables, above=0.4, below=0.6)[0].verdict == "reproduced"


def test_a_misspelt_species_is_an_error():
    with pytest.raises(ValueError, match="no species pray"):
        judged(intact_prey, above=0, alive=("pray",))


@pytest.mark.parametrize("kind", [STRESS, RULED_OUT])
@pytest.mark.parametrize(
    ("prey", "above", "standing"), [("0.1", 0.5, "holds"), ("1.0", 0.9, "fails")]
)
def test_only_fair_readings_change_a_standing(kind, prey, above, standing):
    tables = tables_of(long=experiment(prey, steps=2000))
    claim, readings = judged(intact_prey, tables, [replace(LONG, kind=kind)], above=above)
    assert (claim.standing, claim.depends_on) == (standing, "")
    assert readings.verdict.nunique() == 2 and list(readings.kind) == ["fair", kind]


def prey_and_limit(tables):
    return exact(intact_prey(tables).value + tables.option("limit"))


def test_a_claim_fails_only_if_fair_readings_fail_together_too():
    tables = tables_of(other=experiment(prey="1.0"))
    claim, readings = judged(prey_and_limit, tables, above=1.8)
    assert readings.statistic["other+strict"] == pytest.approx(1.9)
    assert (claim.standing, claim.depends_on) == ("depends", "order, presence")
    assert judged(prey_and_limit, tables, above=2)[0].standing == "fails"


def test_two_readings_of_one_experiment_need_a_joint_run_before_a_claim_fails():
    fair = [replace(LONG, kind="fair"), ORDER]
    claim, readings = judged(intact_prey, readings=fair, above=0.9)
    assert claim.standing == "inconclusive"
    assert readings.artefact["long+other"] == "readings not tried together"
    joint = [Reading("run_length+order", "long+other", tables={"runs": "both"})]
    for prey, standing in (("0.8", "fails"), ("1.0", "depends")):
        tables = tables_of(both=experiment(prey))
        assert judged(intact_prey, tables, fair, joint, above=0.9)[0].standing == standing


def test_a_joint_run_has_the_changes_of_both_readings():
    def note(**changes):
        reading = {"text": "", "experiments": {"runs": changes}}
        return {"kind": "assumption", "text": "", "readings": {"other": reading}}

    paper = Paper(
        title="",
        citation="",
        figures={},
        experiments={"runs": {"model": "swihart.lattice"}},
        notes={"a": note(params={"mu": 0.3}), "b": note(params={"psi": 0.1}, steps=7)},
        together=[["b.other", "a.other"]],
    )
    joint = paper.all_experiments()["runs--a-other--b-other"]
    assert (joint.params, joint.steps) == ({"mu": 0.3, "psi": 0.1}, 7)


@pytest.mark.parametrize(
    ("gap", "is_near"), [(0.05, False), (0.09, True), (0.11, True), (0.2, False)]
)
def test_a_verdict_says_when_it_turns_on_a_shared_bound(gap, is_near):
    claim, readings = judged(lambda tables: exact(gap), below=NO_IMPACT)
    assert readings.near_bound["main"] == is_near and '"no impact"' in claim.criterion
    assert not judged(lambda tables: exact(gap), below=0.1)[1].near_bound["main"]


def test_a_gap_is_relative_unless_both_are_scarce():
    gaps = relative_gap(np.array([0.4, 0.5, 0.01, 0]), np.array([0.5, 0.4, 0, 0]))
    assert gaps.tolist() == pytest.approx([0.2, 0.2, 0.2, 0])


def concluded(tables, *checks):
    claim = Claims()
    claim("fig1", "Prey are common", source="§1", above=0.5)(intact_prey)
    claim("fig1", "Predators are common", source="§1", quote="many", above=0.5)(few_predators)
    claims, readings = judge("paper", claim, tables, [LONG, ORDER])
    assert list(claims.source) == ["§1", "§1: “many”"]
    about = {
        "conclusions": {"it": {"text": "So.", "source": "§9", "figure": "fig1", "claims": checks}},
        "notes": {"run_length": {"readings": {"long": {"stress": "in longer runs"}}}},
    }
    return conclusion_table({"paper": about}, claims, readings).iloc[0]


def test_a_conclusion_stands_as_its_weakest_claim_does_and_has_its_caveat():
    plain = concluded(tables_of(), "intact_prey")
    assert (plain.standing, plain.reason, plain.caveat) == ("holds", "", "")
    fading = concluded(tables_of(long=experiment(prey="0.1", steps=2000)), "intact_prey")
    assert fading.standing == "holds"
    assert fading.caveat == "In longer runs, we do not find “Prey are common”."
    assert concluded(tables_of(other=experiment(prey="0.1")), "intact_prey").standing == "depends"
    both = concluded(tables_of(), "intact_prey", "few_predators")
    assert (both.standing, both.reason) == ("fails", "Not reproduced: “Predators are common”.")
    with pytest.raises(FragwebError, match="there is no claim typo"):
        concluded(tables_of(), "typo")


@pytest.mark.parametrize(
    ("other", "above", "verdict", "depends_on", "standing"),
    [
        (experiment(), 0.5, "reproduced", "", "holds"),
        (experiment(), 0.9, "not reproduced", "", "fails"),
        (experiment(prey="0.2"), 0.5, "reproduced", "order", "depends"),
        (experiment(prey="1.0"), 0.9, "not reproduced", "order", "depends"),
        (experiment(replicates=2), 0.5, "reproduced", "order", "inconclusive"),
    ],
)
def test_a_verdict_says_what_it_rests_on(other, above, verdict, depends_on, standing):
    claim, _ = judged(intact_prey, tables_of(other=other), above=above)
    assert (claim.verdict, claim.depends_on, claim.standing) == (verdict, depends_on, standing)


def test_only_the_readings_that_change_what_a_claim_reads_are_judged():
    assert list(judged(intact_prey, above=0)[1].index) == ["main", "long", "other"]
    claim, readings = judged(lambda tables: exact(tables.option("limit")), below=0.5)
    assert readings.statistic.to_dict() == {"main": 0, "strict": 0.9}
    assert claim.depends_on == "presence"
    _, readings = judged(lambda tables: exact(tables.designs["runs"].steps), above=0)
    assert readings.statistic.to_dict() == {"main": 1000, "long": 2000, "other": 1000}


def test_each_reading_states_its_protocol_and_where_it_is_shorter():
    tables = tables_of(runs=experiment(steps=800), other=experiment(steps=400, replicates=4))
    _, readings = judged(intact_prey, tables, above=0)
    assert readings.protocol["other"] == "runs: 100 × 100, 400 steps, 4 replicates"
    assert readings.shorter.to_dict() == {
        "main": "runs: fewer steps than the paper's main protocol",
        "long": "",
        "other": "runs: fewer steps and replicates than the main reading",
    }


def test_a_readings_effect_is_its_largest_shift_on_the_common_replicates():
    prey = "0.8 - 0.6 * D + 0.01 * replicate"
    moved = experiment(f"{prey} - (0.2 + 0.01 * replicate) * (D == 0.4)", replicates=3)
    tables = tables_of(runs=experiment(prey), other=moved)
    first, second = effect_table("paper", effects_of_reading(ORDER, tables)).itertuples()
    assert (first.note, first.quantity) == ("order", "other: prey occupancy in runs, D = 0.4")
    assert (first.ours, first.other, first.shift) == pytest.approx((0.57, 0.36, -0.21))
    # Student's t with 2 degrees of freedom is 13.36 at 0.025 / 9 points.
    assert first.high - first.shift == pytest.approx(13.36 * 0.01 / 3**0.5, rel=1e-3)
    assert second.shift == 0
