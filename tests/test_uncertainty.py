"""Percentiles, the ranking of plans and shares of variance, and what the report says of them."""

import numpy as np
import pandas as pd
import pytest
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_sample
from SALib.test_functions import Ishigami
from scipy import stats

import fragweb
from fragweb.draw.text import Land
from fragweb.experiment.inputs import read_design
from fragweb.outputs.scenarios.answer import answer
from fragweb.outputs.scenarios.ranking import of_whole_web, rank
from fragweb.stats.sensitivity import first_order
from fragweb.stats.thresholds import extinction_thresholds
from scripts.coverage import ishigami, numbers
from tests.pages import checked_pages

PERCENTILES = ["p05", "p50", "p95"]
MOTH = {
    "model": "web.lattice",
    "web": {"eats": {"moth": []}},
    "params": {"dispersal": "global"},
    "uncertain": {"c": {"from": 0.5, "to": 1}, "e": {"from": 0.05, "to": 0.2}},
    "steps": 160,
    "burn_in": 100,
    "scenarios": {"as_is": [], "cut": [{"step": 50, "destroy": 0.3}]},
}


def settled(habitat):
    """The root of e p = (h − p)(1 − exp(−c p)), at the midpoints of a grid of `[c, e]`."""
    middles = (np.arange(200) + 0.5) / 200
    c, e = 0.5 + 0.5 * middles[:, None], 0.05 + 0.15 * middles
    p = np.full((200, 200), habitat / 2)
    for _ in range(300):
        p = p * (1 - e) - (habitat - p) * np.expm1(-c * p)
    return p


def test_percentiles_and_shares_follow_the_closed_form():
    study = fragweb.study(MOTH | {"size": 256})  # the closed form knows no chance
    truths = {"as_is": settled(1), "cut": settled(0.7) - settled(1)}
    tables = {"as_is": study.summary, "cut": study.comparison}
    for row, (name, truth) in enumerate(truths.items()):
        assert list(tables[name])[-3:] == PERCENTILES
        found = tables[name].loc[row, PERCENTILES].tolist()
        assert found == pytest.approx(np.percentile(truth, [5, 50, 95]), abs=0.15 * truth.std())
        shares = study.sensitivity[study.sensitivity.scenario == name].set_index("parameter")
        for parameter, other_axis in (("c", 1), ("e", 0)):
            share = truth.mean(axis=other_axis).var() / truth.var()
            assert shares.share[parameter] == pytest.approx(share, abs=0.06)
            assert shares.low[parameter] <= share <= shares.high[parameter]
    assert study.ranking.better.tolist() == [1, 1, 0, 0] and len(study.draws) == 128
    assert "For moth, as_is beats cut in all of the 128 draws." in study.answer
    assert "The doubt about what cut does to moth is mostly the rate e (" in study.answer
    assert "overlap" not in study.answer and {"spread", "wins", "doubt"} <= set(study.plots)


def test_shares_agree_with_ishigamis_function_and_with_salib():
    u = numbers(1, 1024, drawn=True)[:, 0]
    found = [first_order(pd.Series(x), ishigami(u)[:, None])[0, 0] for x in u[:3]]
    assert found == pytest.approx([0.3139, 0.4424, 0], abs=0.04)
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[-np.pi, np.pi]] * 3}
    results = Ishigami.evaluate(salib_sample.sample(problem, 2048, seed=1))
    theirs = salib_analysis.analyze(problem, results, num_resamples=2, seed=1)["S1"]
    assert found == pytest.approx(theirs, abs=0.04)


def test_a_choice_of_words_has_a_share_and_too_few_draws_or_no_variance_have_none():
    u = numbers(1, 128, drawn=True)[:, 0]
    words = pd.Series(np.where(u[0] < 0.5, "rook", "queen"))
    results = np.column_stack([(u[0] < 0.5) + u[1], np.full(128, 0.1)])
    share, constant = first_order(words, results)[0]
    assert share == pytest.approx(0.75, abs=0.02) and np.isnan(constant)
    assert np.isnan(first_order(words[:29], results[:29])).all()


def tidy(held):
    """The table of replicates, from each scenario's and species' occupancies."""
    rows = [
        (scenario, replicate, species, value, value > 0)
        for scenario, own in held.items()
        for replicate, run in enumerate(zip(*own.values(), strict=True))
        for species, value in zip(own, run, strict=True)
    ]
    return pd.DataFrame(rows, columns=["scenario", "replicate", "species", "occupancy", "persists"])


def test_a_tie_counts_half_and_the_whole_web_weighs_species_by_their_baseline():
    table = rank(
        tidy(
            {
                "as_is": {"oak": [0.4] * 4, "hawk": [0.1] * 4, "owl": [0] * 4},
                "plan": {"oak": [0.3] * 4, "hawk": [0.2, 0.2, 0.2, 0.1], "owl": [0.9] * 4},
            }
        )
    )
    assert table[table.scenario == "plan"].better.tolist() == [0, 0.875, 1, 0.75]
    assert table[table.scenario == "as_is"].better.tolist() == [1, 0.125, 0, 0.25]
    whole = of_whole_web(table).loc["plan", "as_is"]
    assert whole.p50 == pytest.approx((1 - 0.25) / 2)
    assert (whole.low, whole.high) == pytest.approx(stats.binomtest(3, 4).proportion_ci())


@pytest.mark.parametrize("axis", ["D", "s"])
def test_each_replicate_has_its_own_first_loss(axis):
    values = [0, 0.1, 0.2, 0.3][:: 1 if axis == "D" else -1]
    lasts = [0, 1, 2, 2, 2, 3, 4]
    rows = [(v, r, "moth", i < n) for i, v in enumerate(values) for r, n in enumerate(lasts)]
    table = pd.DataFrame(rows, columns=[axis, "replicate", "species", "persists"])
    found = extinction_thresholds(table, [axis], spread=True)
    assert found.loc[0, PERCENTILES].tolist() == [-np.inf, 0.15, np.inf]


@pytest.mark.parametrize(("deaths", "is_cautioned"), [(3, False), (40, True)])
def test_a_species_lost_in_a_few_draws_is_no_caution(deaths, is_cautioned):
    moth = {"moth": [0] * deaths + [0.3] * (128 - deaths)}
    row = {"species": "moth", "mean": 0.3, "persistence": 1 - deaths / 128, "settled": True}
    row |= dict.fromkeys(["shift", "low", "high", "habitat_gained", "habitat_lost", "debt"], 0)
    row |= dict.fromkeys(["extinction_step", "half_paid_steps"], np.nan)
    rows = pd.DataFrame([row | {"scenario": name} for name in MOTH["scenarios"]])
    said = answer(rows, tidy({"as_is": moth, "cut": moth}), read_design(MOTH), Land(None))
    assert bool(said.cautions) == is_cautioned
    assert f"moth dies out in {deaths} of 128 draws." in said.findings["as_is"]
    assert "tie in nearly all of the 128 draws" in said.lead[1]


def test_an_ode_with_draws_gives_the_spread_of_its_thresholds():
    ranges = {"c_n": {"from": 0.5, "to": 1.5}}
    sweep = {"D": [0, 0.2, 0.4, 0.6, 0.8, 1]}
    study = fragweb.study(
        {"model": "kondoh.ode", "uncertain": ranges, "sweep": sweep, "replicates": 32}
    )
    assert list(study.thresholds)[-3:] == PERCENTILES and study.ranking is None
    assert "dies out in half the draws once" in study.answer
    assert "in nine draws of ten" in study.answer and "Each of the 32 draws" in study.answer
    assert len(study.sensitivity) == 6 * 3


def test_the_report_shows_ranges_fits_and_observations_and_warns_of_the_lead_in(project):
    experiment = MOTH | {
        "web": {"eats": {"moth": [], "snail": []}},
        "params": {"dispersal": "global", "moth.c": "fit", "snail.c": 0.001, "snail.e": 0.03},
        "uncertain": {"moth.e": {"from": 0.05, "to": 0.2, "log": True}},
        "observed": {"moth": {"from": "40%", "to": "70%"}, "snail": {"from": 0, "to": 1}},
        "size": 30,
        "replicates": 40,
    }
    project.configure(papers=[], experiments={"m": experiment})
    project.build("experiments")
    folder = project.results / "experiments/m"
    text = checked_pages(project.results / "report/experiments.html")[folder / "report.html"].text
    draws = pd.read_csv(folder / "draws.csv")
    solved = draws["moth.c"][draws.kept]
    assert f"fitted: {solved.min():.2g} to {solved.max():.2g}" in text
    assert "0.05 to 0.2 (log)" in text and "moth 40% to 70%" in text
    assert f"{draws.kept.sum()} of the 40 draws fit the observations" in text
    assert "shares overlap and show no cause" in text
    assert "do not show that snail had settled before the first event" in text
    assert set(project.table("experiments/m/sensitivity").parameter) == {"moth.e", "moth.target"}
