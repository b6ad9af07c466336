"""Readings and artefact probes, on naive and on careful claims about a made-up experiment."""

import numpy as np
import pandas as pd
import pytest

from fragweb.experiment.inputs import read_design
from fragweb.papers.claims import Claims, Reading
from fragweb.papers.effects import effect_table, effects_of_reading
from fragweb.papers.judging import judge
from fragweb.stats.estimates import axis_means, exact, mean, share
from fragweb.stats.tables import Tables, select, wide
from fragweb.store.rows import pack, unpack

UNEVEN = [0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.4, 0.7, 1]
LONG = Reading("run_length", "long", tables={"runs": "long"})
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


def judged(measure, tables=None, readings=(LONG, ORDER, LIMIT), **criterion):
    claim = Claims()
    claim("fig1", "text", source="§1", **criterion)(measure)
    claims, by_reading = judge("paper", claim, tables or tables_of(), readings)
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


def test_a_pass_needs_a_run_of_another_length():
    without_one = judged(intact_prey, readings=[ORDER], above=0)
    same_length = judged(intact_prey, tables_of(long=experiment()), above=0)
    for claim, readings in (without_one, same_length):
        assert (claim.verdict, readings.artefact["main"]) == ("inconclusive", "run length untested")


def test_a_pass_that_a_longer_run_overturns_is_in_mid_decline():
    tables = tables_of(long=experiment(prey="0.1", steps=2000))
    claim, readings = judged(intact_prey, tables, above=0.5)
    assert list(readings.artefact) == ["mid-decline", "", "mid-decline"]
    assert (claim.verdict, claim.depends_on) == ("inconclusive", "run_length")
    assert claim.standing == "depends"


def test_a_pass_that_only_a_shorter_run_misses_stands():
    claim, _ = judged(intact_prey, tables_of(long=experiment(prey="0.1", steps=500)), above=0.5)
    assert (claim.verdict, claim.standing) == ("reproduced", "depends")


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
