"""Landscapes that change during a run: exact amounts, shared random numbers, and refusals."""

import gc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import fragweb
from fragweb import FragwebError
from fragweb.experiment.inputs import read_design
from fragweb.experiment.landscapes import Builder
from fragweb.experiment.lattices import simulate_points
from fragweb.sim.landscapes.events import steps_to
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.seeds import Seed

pytestmark = pytest.mark.filterwarnings("ignore:scenario ")

MODELS = {
    "web": {
        "model": "web.lattice",
        "web": {"eats": {"y": ["x"], "z": ["y"]}},
        "params": {"z.dispersal": 2},
    },
    "kondoh": {"model": "kondoh.lattice", "params": {}},
    "swihart": {"model": "swihart.lattice", "params": {}},
    "bascompte": {"model": "bascompte.lattice", "params": {}},
    "liao, 2 levels": {"model": "liao.lattice", "params": {"s": 0.8, "q": 0.85}},
    "liao, 3 levels": {"model": "liao.lattice", "params": {"s": 0.6, "q": 0.7, "levels": 3}},
    "nakagiri": {"model": "nakagiri.lattice", "params": {"p": 0.1, "warm_up": 5}},
    "lever": {"model": "lever.lattice", "params": {"f": 0.01}},
}
SMALL = {"size": [18, 23], "steps": 30, "burn_in": 0, "replicates": 2}
CELLS = 18 * 23
LOSS = {"step": 8, "destroy": 0.2}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def timelines(experiment, seed=1):
    design = read_design(experiment)
    landscape = design.landscape
    builder = Builder(design.shape, landscape.loss, landscape.wrapped, design.scenarios, {})
    habitats = [point.habitat for point in design.points]
    return design, [each for _, each in builder.timelines(habitats, Seed(seed, 0))]


def timeline(events, **more):
    return timelines({**MODELS["swihart"], **SMALL, "scenarios": {"plan": events}, **more})[1][0]


def of(table, scenario):
    return table[table.scenario == scenario].drop(columns="scenario").reset_index(drop=True)


@every_model
def test_each_scenario_is_alone_and_one_with_no_events_is_the_plain_experiment(model):
    plain = {**model, **SMALL, "sweep": {"D": [0, 0.1]}}
    back = [LOSS, {"step": 12, "restore": "10%", "over": 4}]
    scenarios = {"loss": [LOSS], "as_is": [], "back": back, "idle": [{"step": 3, "destroy": 0}]}
    table = fragweb.run(plain | {"scenarios": scenarios})
    assert list(table)[:3] == ["D", "scenario", "replicate"]
    assert_frame_equal(of(table, "as_is"), fragweb.run(plain), check_exact=True)
    assert_frame_equal(of(table, "idle"), of(table, "as_is"), check_exact=True)
    alone = fragweb.run(plain | {"scenarios": {"other name": back}})
    assert_frame_equal(of(table, "back"), of(alone, "other name"), check_exact=True)
    assert not of(table, "back").equals(of(table, "loss"))


@every_model
def test_scenarios_are_identical_until_their_events_differ(model):
    scenarios = {"a": [LOSS], "b": [LOSS, {"step": 15, "destroy": 0.3}]}
    design, (a, b) = timelines({**model, **SMALL, "scenarios": scenarios})
    params = design.points[0].params
    one, other = (design.model.load()([params], [t.landscape], Seed(1, 0)) for t in (a, b))
    for automaton in (one, other):
        automaton.advance(automaton.lead_in + 15, False)
    assert np.array_equal(one.state(0), other.state(0)) and one.state(0).any()
    assert one.advance(1, True).sum() > other.advance(1, True).sum()


events = st.lists(
    st.fixed_dictionaries(
        {
            "step": st.integers(0, 9),
            "over": st.integers(1, 3),
            "order": st.sampled_from(["random", "edge"]),
        }
    ).flatmap(
        lambda event: st.builds(
            lambda action, amount: event | {action: amount},
            st.sampled_from(["destroy", "restore"]),
            st.floats(0, 0.6),
        )
    ),
    min_size=1,
    max_size=5,
)


@every_model
@settings(max_examples=12)
@given(events=events, edges=st.sampled_from(["torus", "closed"]))
def test_nothing_lives_on_a_destroyed_cell_and_a_restored_cell_starts_empty(model, events, edges):
    kind = "clustered" if model["model"] == "liao.lattice" else "random"
    experiment = {**model, **SMALL, "landscape": {"kind": kind, "edges": edges}}
    design, (plan,) = timelines(experiment | {"scenarios": {"plan": events}})
    automaton = design.model.load()([design.points[0].params], [plan.landscape], Seed(1, 0))
    if automaton.lead_in:
        automaton.advance(automaton.lead_in, False)
    habitat = plan.landscape.habitat.copy().ravel()
    for step in range(13):
        before = automaton.state(0).reshape(-1, CELLS).copy()
        touched = np.zeros(CELLS, bool)
        for change in (each for each in plan.landscape.changes if each.step == step):
            habitat[change.destroyed], habitat[change.restored] = False, True
            touched[change.destroyed] = touched[change.restored] = True
        automaton.make_due_changes()
        assert np.array_equal(automaton.state(0).reshape(-1, CELLS), before * ~touched)
        counted = automaton.advance(1, True)[0].sum()
        state = automaton.state(0).reshape(-1, CELLS)
        assert not state[:, ~habitat].any()
        assert counted == automaton.presence(0).sum()
    assert np.array_equal(habitat, plan.final.ravel())


@every_model
def test_restored_cells_are_colonised_again(model):
    events = [{"step": 0, "destroy": 0.1}, {"step": 2, "restore": "all"}]
    design, (plan,) = timelines({**model, **SMALL, "scenarios": {"plan": events}})
    automaton = design.model.load()([design.points[0].params], [plan.landscape], Seed(1, 0))
    automaton.advance(automaton.lead_in + 20, False)
    assert automaton.state(0).reshape(-1, CELLS)[:, plan.landscape.changes[-1].restored].any()


@given(events=events, D=st.sampled_from([0, 0.3]))
def test_amounts_are_exact(events, D):
    plan = timeline(events, params={"D": D})
    assert plan.asked == [round(CELLS * e.get("destroy", e.get("restore"))) for e in events]
    habitat = CELLS - round(D * CELLS)
    expected = [0] * len(events)
    for step in range(13):
        for number, (event, total) in enumerate(zip(events, plan.asked, strict=True)):
            if 0 <= (done := step - event["step"]) < event["over"]:
                share = total * (done + 1) // event["over"] - total * done // event["over"]
                cells = min(share, habitat if "destroy" in event else CELLS - habitat)
                habitat += -cells if "destroy" in event else cells
                expected[number] += cells
    assert plan.changed == expected
    assert plan.final.sum() == habitat


@every_model
def test_a_finished_run_is_freed_without_the_garbage_collector(model):
    """Jobs collect rarely, so a cycle would keep every run of a batch in memory."""
    design, (plan,) = timelines({**model, **SMALL, "series": True, "scenarios": {"plan": [LOSS]}})

    def automata():
        return sum(Automaton in type(each).__mro__ for each in gc.get_objects())

    simulate_points(design, [0], 0, [plan.landscape], maps=True)  # compiling leaves cycles
    gc.collect()
    before = automata()
    gc.disable()
    try:
        simulate_points(design, [0], 0, [plan.landscape], maps=True)
        assert automata() == before
    finally:
        gc.enable()


def test_a_percentage_is_of_the_habitat_that_the_run_began_with():
    half = [{"step": 1, "destroy": "50%"}, {"step": 2, "destroy": "25 %"}]
    plan = timeline(half, size=20, params={"s": 0.8, "lost": 0.5})
    assert plan.changed == [80, 40]


def test_an_amount_restores_only_what_was_destroyed():
    everything = [{"step": 1, "restore": 1}]
    assert timeline(everything, size=20, params={"s": 0.8, "D": 0.25}).final.sum() == 320
    # With no s, a clustered landscape is what D has left of a whole one.
    clustered = {"landscape": {"kind": "clustered", "q": 0.8}, "params": {"D": 0.4}}
    assert timeline(everything, size=20, **clustered).final.all()


def test_a_larger_amount_contains_a_smaller_one_and_replicates_differ():
    scenarios = {name: [{"step": 4, "destroy": name}] for name in ("0.1", "0.3")}
    experiment = {**MODELS["swihart"], **SMALL, "scenarios": scenarios}
    less, more = timelines(experiment)[1]
    assert not (more.final & ~less.final).any()
    assert not np.array_equal(less.final, timelines(experiment, seed=2)[1][0].final)


@pytest.mark.parametrize("action", ["destroy", "restore"])
def test_edge_takes_the_nearest_cells_first(action):
    clustered = {"landscape": {"kind": "clustered", "q": 0.9}, "params": {"D": 0.5}}
    plan = timeline([{"step": 1, action: 0.25, "order": "edge"}], **clustered)
    start = plan.landscape.habitat
    across = start if action == "restore" else ~start
    depth = steps_to(across, wrapped=True)
    taken = plan.final != start
    assert depth[taken].max() <= depth[~across & ~taken].min() < depth.max()


def test_distances_wrap_around_a_torus_and_stop_at_a_closed_edge():
    targets = np.array([[1, 0, 0, 0, 0], [0] * 5, [0] * 5], bool)
    assert steps_to(targets, True).tolist() == [[0, 1, 2, 2, 1], [1, 2, 3, 3, 2], [1, 2, 3, 3, 2]]
    assert steps_to(targets, False)[2].tolist() == [2, 3, 4, 5, 6]


def test_a_loss_that_is_put_off_joins_the_events():
    plain = {**SMALL, "model": "kondoh.lattice", "params": {"D": 0.3, "destroy_at": 10}}
    early = [{"step": 2, "destroy": "50%"}, {"step": 20, "restore": "all"}]
    experiment = plain | {"scenarios": {"as_is": [], "early": early}}
    assert_frame_equal(of(fragweb.run(experiment), "as_is"), fragweb.run(plain), check_exact=True)
    plan = timelines(experiment)[1][1]
    assert [change.step for change in plan.landscape.changes] == [2, 10, 20]
    assert plan.changed[0] == CELLS // 2 and plan.final.all()


def test_an_event_that_falls_short_or_is_averaged_over_warns():
    scenarios = {"plan": [{"step": 5, "destroy": 0.1}, {"step": 9, "restore": 0.5}]}
    with pytest.warns(UserWarning) as caught:
        fragweb.run({**MODELS["swihart"], **SMALL, "scenarios": scenarios})
    late, short = (str(warning.message) for warning in caught)
    assert "at step 9, comes after burn_in = 0" in late
    assert "(restore 0.5) changed only 41 of the 207 cells" in short
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"step": 30, "destroy": 0.1}, r"plan.0.step = 30: outside the run; .* below steps = 30"),
        ({"step": 25, "destroy": 0.1, "over": 6}, "with over = 6 ends at 30: outside the run"),
        ({"step": -1, "destroy": 0.1}, "step = -1: allowed: at least 0"),
        ({"destroy": 0.1}, "plan.0.step is missing"),
        ({"step": 1}, "give one of destroy, restore and map"),
        ({"step": 1, "destroy": 0.1, "restore": 0.1}, "give one of destroy, restore and map"),
        ({"step": 1, "destory": 0.1}, "Did you mean 'destroy'"),
        ({"step": 1, "destroy": 30}, "at most 1; add % or ha"),
        ({"step": 1, "destroy": "-5%"}, "should be 0 or more"),
        ({"step": 1, "destroy": "12,5%"}, "neither an amount nor a file"),
        ({"step": 1, "destroy": "250 m"}, "neither an amount nor a file"),
        ({"step": 1, "destroy": "2 sq km"}, "may also be in km2"),
        ({"step": 1, "destroy": "1e30%"}, "no more than there can be"),
        ({"step": 1, "destroy": "2030.tif"}, "2030.tif: no such file"),
        ({"step": 1, "destroy": np.ones((2, 2))}, "takes no array"),
        ({"step": 1, "destroy": True}, "true and false are not allowed"),
        ({"step": 1, "destroy": "5 ha"}, "destroy = 5 ha: a generated landscape has no scale"),
        ({"step": 1, "destroy": "a.gpkg", "buffer": "5 m"}, "generated landscape has no scale"),
        ({"step": 1, "destroy": "a.gpkg", "buffer": 5}, "a length with its unit"),
        ({"step": 1, "destroy": 0.1, "buffer": "5 m"}, "buffer applies only to a place"),
        ({"step": 1, "destroy": "a.tif", "over": 2}, "over applies only to an amount"),
        ({"step": 1, "destroy": 0.1, "classes": [1]}, "classes applies only to restore"),
        ({"step": 1, "restore": 0.1, "classes": [1]}, "generated landscape has no classes"),
        ({"step": 1, "map": "a.tif"}, "needs landscape: {kind: raster}"),
        ({"step": 1, "destroy": "a.tif"}, "plan.0.destroy: a.tif: no such file"),
        (
            {"step": 1, "destroy": 0.1, "order": "edges"},
            "an order is random, edge, best or a raster",
        ),
    ],
)
def test_bad_events_are_refused(event, message):
    with pytest.raises(FragwebError, match=message):
        fragweb.run({**MODELS["swihart"], **SMALL, "scenarios": {"plan": [event]}})


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ({"model": "swihart.ode"}, "swihart.ode has no cells to change"),
        ({"params": {"stop": "steady"}}, "with stop = steady a run may end before its events"),
        ({"scenarios": [LOSS]}, "these events need a scenario's name"),
        ({"scenarios": {" ": []}}, "printable characters"),
        ({"scenarios": {1: [], "1": []}}, "given twice"),
        ({"steps": 10**6, "scenarios": {"a": LOSS | {"over": 200_000}}}, "at most 100,000"),
    ],
)
def test_bad_scenarios_are_refused(experiment, message):
    with pytest.raises(FragwebError, match=message):
        fragweb.run({"model": "swihart.lattice", "scenarios": {"plan": [LOSS]}} | experiment)
