"""What a run of a web keeps, and how that goes through the DAG's batches."""

from dataclasses import replace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import fragweb
from fragweb.experiment import volume
from fragweb.experiment.inputs import read_design
from fragweb.experiment.lattices import simulate_points
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.automaton import Automaton
from fragweb.store.rows import unpack
from tests.web_runs import CHAIN, EVERY_RULE, TANGLE, automaton_of, params_of, web

MANY = {f"s{number}": ["plant"] for number in range(11)}
WOOD = {"kind": "raster", "path": "examples/woodland.asc", "habitat": [2, 3]}


def patchy(wrapped=False):
    cells = np.random.default_rng(3).random((19, 45))
    return replace(Landscape.of(cells < 0.7, wrapped), valid=cells < 0.9)


def outcome_of(experiment):
    return simulate_points(read_design(experiment), [0], 0, [patchy()], maps=True)[0]


@pytest.mark.parametrize("wrapped", [True, False])
def test_counting_planes_gives_what_unpacking_them_does(wrapped):
    params = params_of(TANGLE, EVERY_RULE["params"] | {"d.e": 0.8, "d.c": 1})
    automaton = automaton_of(params, patchy(wrapped))
    tallies = [
        (automaton.new_tally(0, 32, by_level), Automaton.new_tally(automaton, 0, 32, by_level))
        for by_level in (True, False)
    ]
    for _ in range(32):
        counts = automaton.advance(1, True)[0]
        assert counts.tolist() == automaton.state(0).sum(axis=(1, 2)).tolist()
        assert not automaton.state(0)[:, ~patchy().habitat].any()
        for method in ("densities", "richness", "survivors"):
            plain = getattr(Automaton, method)(automaton, 0)
            np.testing.assert_array_equal(getattr(automaton, method)(0), plain)
        for fast, plain in tallies:
            fast.add()
            plain.add()
            np.testing.assert_array_equal(fast.sums(), plain.sums())
    assert automaton.survivors(0).tolist() == [True, True, True, False]


def test_each_extinction_has_its_step_and_says_whether_the_prey_had_gone():
    eats = {"starved": ["frail"], "sick": ["hardy"], "spared": ["frail", "hardy"], "never": []}
    params = {"c": 9, "frail.c": 0, "frail.e": 0.9, "sick.c": 0, "sick.e": 0.5, "never.start": 0}
    params |= {"starved.e": 0, "starved.start": 1, "frail.mu": 0}
    experiment = web(eats, params, steps=60, series=True)
    outcome, species = outcome_of(experiment), params_of(eats).species()
    steps = dict(zip(species, outcome.extinct_at, strict=True))
    assert steps["never"] == 0 < steps["frail"] == steps["starved"] < steps["sick"]
    assert np.array(species)[outcome.lost_all_prey].tolist() == ["starved"]
    empty = outcome.series[:, :, 1] == 0
    first_empty = np.where(empty.any(axis=0), empty.argmax(axis=0), np.nan)
    np.testing.assert_array_equal(outcome.extinct_at, first_empty)
    assert outcome.persists.tolist() == np.isnan(outcome.extinct_at).tolist()


def test_beyond_the_bound_only_richness_is_kept(monkeypatch):
    experiment = web(MANY, size=[19, 45], steps=20, snapshots=[20])
    whole = outcome_of(experiment)
    monkeypatch.setattr(volume, "MAX_SPECIES_CELLS", 12 * 19 * 45 - 1)
    bounded = outcome_of(experiment)
    assert bounded.maps is None
    np.testing.assert_array_equal(bounded.richness, whole.richness)
    np.testing.assert_allclose(whole.richness, whole.maps.sum(axis=0), rtol=1e-6)
    assert np.nanmean(whole.richness) == pytest.approx(whole.occupancy.sum())
    np.testing.assert_array_equal(bounded.snapshots[:, 0], whole.snapshots.sum(axis=1))
    planned = read_design(experiment).volumes(19 * 45).largest_run
    assert (planned.cells, planned.snapshot_cells) == (19 * 45, bounded.snapshots.nbytes)


def tables_of(project, experiment, *views, **config):
    project.configure(experiments={"w": experiment}, **config)
    project.build(*(f"tables/experiments/w/{view}.parquet" for view in views))
    return [project.table(f"tables/experiments/w/{view}") for view in views]


def test_batches_on_a_map_give_the_numbers_of_run(project, monkeypatch):
    params = {"z.habitat": [3], "y.habitat": {"min": 2}, "z.dispersal": "200 m"}
    sweep = {"lost": [0, 0.9], "x.dispersal": ["rook", 1.5]}
    experiment = web(CHAIN, params, landscape=WOOD, sweep=sweep, steps=30, replicates=2)
    views = "replicates", "maps", "richness"
    table, maps, richness = tables_of(project, experiment, *views, batch_seconds=1e-6)
    assert len(list(project.results.glob("batches/experiments/w/*"))) == 4
    monkeypatch.chdir(project.folder)
    in_memory = fragweb.run(experiment).drop(columns=["lost_ha", "habitat_ha"], errors="ignore")
    assert_frame_equal(table[list(in_memory)], in_memory, check_exact=True)
    assert table.extinct_at.notna().tolist() == (~table.persists).tolist()
    assert table.lost_all_prey.dtype == bool and not table.persists.all()
    by_species = [unpack(cell) for cell in maps[maps.point == 0]["map"]]
    np.testing.assert_allclose(unpack(richness["map"][0]), sum(by_species), rtol=1e-6)
    classes = np.loadtxt(project.folder / WOOD["path"], skiprows=6)
    assert by_species[2][classes == 3].any() and not by_species[2][classes == 2].any()


def test_closed_edges_reach_the_batches(project):
    experiment = EVERY_RULE | {"landscape": {"kind": "random", "edges": "closed"}}
    (table,) = tables_of(project, experiment, "replicates")
    assert table.occupancy.tolist() == fragweb.run(experiment).occupancy.tolist()


def test_a_narrower_habitat_is_checksummed_and_a_missing_scale_stops_the_plan(project):
    def digest(rows, params):
        header = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
        (project.folder / "land.asc").write_text(header + rows)
        landscape = WOOD | {"path": "land.asc"}
        project.configure(experiments={"w": web(CHAIN, params, landscape=landscape)})
        return project.plan().task("tables/experiments/w/replicates.parquet").digest

    before, after = "1 2 3\n2 2 3\n", "1 2 3\n2 3 3\n"
    assert digest(before, {}) == digest(after, {})
    assert digest(before, {"z.habitat": 3}) != digest(after, {"z.habitat": 3})
    with pytest.raises(fragweb.FragwebError, match=r"experiments.w.params.z.dispersal .* no scale"):
        digest(before, {"z.dispersal": "2 km"})
