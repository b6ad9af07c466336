"""`uncertain`, `observed` and `c: fit`: what each replicate draws, and which are kept."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import fragweb
from fragweb.cli import main
from fragweb.sim.models import all_models
from tests.project import CHECKOUT

pytestmark = pytest.mark.filterwarnings("ignore:only .* draws meet")

WOOD = {"kind": "raster", "path": str(CHECKOUT / "examples/woodland.asc"), "habitat": [2, 3]}
WEB = {
    "model": "web.lattice",
    "web": {"eats": {"vole": ["oak"], "hawk": ["vole"]}},
    "landscape": WOOD,
    "steps": 60,
    "replicates": 4,
}
RANGES = {
    "mu": {"from": 0, "to": 0.2},
    "hawk.dispersal": {"from": "500 m", "to": "2 km", "log": True},
    "oak.dispersal": ["rook", "queen"],
}
MOTH = {
    "model": "web.lattice",
    "web": {"eats": {"moth": []}},
    "params": {"dispersal": "global", "e": 0.2, "D": 0.3},
    "size": 80,
    "steps": 200,
}


def test_a_draw_gives_exactly_the_numbers_of_its_values_under_params():
    experiment = WEB | {
        "params": {"mu": 0.9},
        "scenarios": {"a": [], "b": [{"step": 9, "destroy": 0.2}]},
    }
    table = fragweb.run(experiment | {"uncertain": RANGES})
    assert (table.groupby("replicate")[list(RANGES)].nunique() == 1).all().all()
    for replicate, rows in table.groupby("replicate"):
        values = rows.iloc[0][list(RANGES)].to_dict()
        values["hawk.dispersal"] = f"{values['hawk.dispersal']} m"
        plain = fragweb.run(experiment | {"params": values})
        assert plain[plain.replicate == replicate].occupancy.tolist() == rows.occupancy.tolist()


@pytest.mark.parametrize("name", all_models())
def test_every_model_draws_and_is_observed(name):
    model = all_models()[name]
    key, field = next(
        (k, f)
        for k, f in model.params.model_fields.items()
        if f.annotation is float and f.default and k not in "sq"
    )
    experiment = {"model": name, "replicates": 2} | (
        {"size": 12, "steps": 60} if model.lattice else {}
    )
    experiment |= {"web": {"eats": {"moth": []}}} if model.takes_web else {}
    species = fragweb.run(experiment).species[0]
    unknown = {
        "uncertain": {key: {"from": 0.8 * field.default, "to": field.default}},
        "observed": {species: {"from": 0, "to": 1}},
    }
    last = fragweb.run(experiment | unknown).query("replicate == 1")
    plain = fragweb.run(experiment | {"params": {key: last[key].iloc[0]}})
    assert last.kept.all() and last.occupancy.tolist() == plain.occupancy.tolist()[-len(last) :]


def test_draws_are_even_and_more_of_them_extend_the_same_ones():
    ranges = {"c_h": {"from": 1, "to": 2}, "c_n": {"from": 0.1, "to": 10, "log": True}}
    ode = {"model": "kondoh.ode", "uncertain": ranges}
    draws = fragweb.run(ode).drop_duplicates("replicate")
    assert sorted(np.floor(128 * (draws.c_h - 1))) == list(range(128))
    assert sorted(np.floor(32 * (np.log10(draws.c_n) + 1))) == sorted([*range(64)] * 2)
    fewer = fragweb.run(ode | {"replicates": 5, "uncertain": dict(reversed(ranges.items()))})
    assert fewer.c_h.unique().tolist() == draws.c_h.tolist()[:5]
    assert draws.c_h.tolist()[:2] == [1.06295, 1.51179]  # the same seed, in every release
    assert fragweb.run(ode | {"replicates": 1, "seed": 2}).c_h[0] != draws.c_h[0]


def test_observations_are_judged_before_the_first_event_and_choose_the_runs_that_count():
    scenarios = {"cut": [{"step": 150, "destroy": 0.4}], "early": [{"step": 100, "destroy": 0.01}]}
    unknown = {
        "uncertain": {"c": {"from": 0.2, "to": 1}},
        "observed": {"moth": {"from": "30%", "to": "60%"}},
    }
    study = fragweb.study(
        MOTH | unknown | {"size": 30, "scenarios": scenarios, "replicates": 16, "burn_in": 150}
    )
    lead_in = study.series.query("scenario == 'cut' and 50 < step <= 100")
    shares = lead_in.groupby("replicate").occupancy.mean() / 0.7
    assert study.draws["moth.share"].tolist() == pytest.approx(shares.tolist())
    runs = study.replicates.query("scenario == 'cut'")
    assert runs.kept.tolist() == shares.between(0.3, 0.6).tolist() and 2 < runs.kept.sum() < 14
    for table in (study.summary, study.comparison):
        assert table["mean"][0] == pytest.approx(runs.occupancy[runs.kept].mean())
    assert any(f"only {runs.kept.sum()} of 16 draws meet" in text for text in study.warnings)


def test_a_share_is_of_the_cells_that_suit_the_species():
    narrow = {"params": {"oak.habitat": [3]}, "observed": {"oak": {"from": 0.8, "to": 1}}}
    table = fragweb.run(WEB | narrow)
    assert (
        table.kept.all() and table.query("species == 'oak'").occupancy.max() < 0.8 * 0.65
    )  # of all habitat, it holds less


def test_a_fit_finds_the_closed_form():
    observed = {"moth": {"from": "15%", "to": "70%"}}
    table = fragweb.run(
        MOTH | {"params": MOTH["params"] | {"c": "fit"}, "observed": observed, "replicates": 8}
    )
    for target, c in zip(table["moth.target"], table["moth.c"], strict=True):
        p = 0.7 * target
        assert c == pytest.approx(
            brentq(lambda c, p=p: 0.2 * p - (0.7 - p) * -np.expm1(-c * p), 0.01, 50), rel=0.03
        )
    assert (table.occupancy / 0.7).tolist() == pytest.approx(
        table["moth.target"].tolist(), abs=0.03
    )


def test_several_fits_meet_their_targets_and_can_be_typed_in():
    observed = {"vole": {"from": 0.4, "to": 0.6}, "hawk": {"from": 0.1, "to": 0.25}}
    experiment = WEB | {"steps": 300, "params": {"c": "fit", "hawk.dispersal": "1 km"}}
    table = fragweb.run(experiment | {"observed": observed})
    for name in observed:
        rows = table[table.species == name]
        assert (rows.occupancy / 0.6536).tolist() == pytest.approx(
            rows[f"{name}.target"].tolist(), rel=0.12
        )
    rates = table.iloc[0][["vole.c", "hawk.c"]].to_dict() | {"hawk.dispersal": "1 km"}
    assert (
        fragweb.run(experiment | {"params": rates}).occupancy[:3].tolist()
        == table.occupancy[:3].tolist()
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            MOTH | {"params": {"moth.c": "fit", "e": 0.5, "dispersal": "global"}},
            "at most 67% .* each cell then stays empty",
        ),
        (
            WEB
            | {"web": {"eats": {"moth": ["oak"]}}, "params": {"moth.c": "fit", "oak.habitat": [2]}},
            "its prey are missing",
        ),
    ],
)
def test_a_target_out_of_reach_is_told_with_its_limit(change, words):
    with pytest.warns(UserWarning) as caught:
        table = fragweb.run(
            change | {"observed": {"moth": {"from": 0.9, "to": 0.95}}, "replicates": 2}
        )
    said = pd.Series([str(each.message) for each in caught])
    assert said.str.contains(f"moth cannot reach its target in 2 of 2 draws.*{words}").any()
    assert said.str.contains("none of the 2 draws meets the observations: moth holds less").any()
    assert not table.kept.any()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"uncertain": {"e": {"from": 0.3, "to": 0.1}}}, "uncertain.e: from = 0.3 is above"),
        ({"uncertain": {"hawk.e": {"from": 0, "to": 2}}}, r"uncertain.hawk.e = 2.0: allowed"),
        (
            {"uncertain": {"e": {"from": 0, "to": 0.6}, "mu": [0.5, 0]}},
            "allows e = 0.6, mu = 0.5, which cannot",
        ),
        ({"uncertain": {"c": {"from": 0, "to": 1, "log": True}}}, "from should be above 0"),
        ({"uncertain": {"dispersal": {"from": 3, "to": "1 km"}}}, "only one end has a unit"),
        ({"uncertain": {"dispersal": {"from": "1e-9 m", "to": "1 km"}}}, "is 1e-11 cells"),
        ({"uncertain": {"e": 0.1}}, "a known value belongs in params"),
        ({"uncertain": {"hwak.e": [0.1]}}, "uncertain.hwak.e: unknown species"),
        ({"uncertain": {"lost": [0.1]}}, "belongs to the landscape"),
        ({"uncertain": {"e": [0.1]}, "sweep": {"e": [0.2]}}, "swept too"),
        ({"observed": {"hawk": {"from": 10, "to": 40}}}, "such as 0.1 or 10%"),
        ({"observed": {"owl": {"from": 0, "to": 1}}}, "observed.owl: unknown species"),
        ({"params": {"hawk.c": "fit"}}, "a fit needs a target"),
        ({"params": {"hawk.e": "fit"}}, "only the c of a web"),
        (
            {
                "observed": {"oak": {"from": 0, "to": 1}},
                "scenarios": {"a": [{"step": 0, "destroy": 0.1}]},
            },
            "at step 0",
        ),
    ],
)
def test_what_cannot_be_drawn_is_refused(change, words):
    with pytest.raises(fragweb.FragwebError, match=words):
        fragweb.run(WEB | change)


def test_a_draw_may_not_change_the_species():
    with pytest.raises(fragweb.FragwebError, match=r"uncertain\.levels: it changes the species"):
        fragweb.run({"model": "liao.ode", "uncertain": {"levels": [2, 3]}})


def test_a_short_lead_in_gets_a_warning():
    with pytest.warns(UserWarning, match="lead-in of only 20 steps"):
        fragweb.run(WEB | {"steps": 20, "observed": {"oak": {"from": 0, "to": 1}}})


def test_changing_an_observation_simulates_nothing_again(project, monkeypatch):
    experiment = MOTH | {"size": 20, "uncertain": {"c": {"from": 0.2, "to": 1}}, "replicates": 8}

    def observe(low, high):
        project.configure(
            papers=[],
            batch_seconds=1e-4,
            experiments={"m": experiment | {"observed": {"moth": {"from": low, "to": high}}}},
        )

    observe(0.98, 1)
    with pytest.raises(fragweb.FragwebError, match="none of the 8 draws meets"):
        project.build("experiments")
    batches = {path: path.stat().st_mtime_ns for path in project.results.glob("batches/*/m/*")}
    observe(0.3, 0.6)
    project.snakemake("experiments")
    assert len(batches) > 1 and all(
        path.stat().st_mtime_ns == then for path, then in batches.items()
    )
    table = project.table("experiments/m/replicates")
    plain = fragweb.run(experiment | {"observed": {"moth": {"from": 0.3, "to": 0.6}}})
    pd.testing.assert_frame_equal(table[list(plain)], plain)
    assert main(["audit", str(project.results), "--current", "--replay"]) == 0
    observe(0.3, 0.7)
    assert main(["audit", str(project.results), "--current"]) == 1


def test_a_range_for_c_is_for_the_species_that_are_not_fitted():
    unknown = {"params": {"c": "fit"}, "uncertain": {"c": {"from": 3, "to": 6}}}
    table = fragweb.run(WEB | unknown | {"observed": {"vole": {"from": 0.3, "to": 0.4}}})
    assert table.c.between(3, 6).all() and table["vole.c"].lt(3).all() and "oak.c" not in table
