"""Long tables are written and read in parts, and the parts change no number."""

import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from fragweb.experiment import aggregate
from fragweb.experiment.inputs import read_design
from fragweb.outputs.scenarios.timing import courses
from fragweb.store.tables import read_parts, read_table
from fragweb.workflow import costs
from fragweb.workflow.experiment_tasks import ExperimentTasks
from tests.project import STUDY, Project

PLANS = {
    "model": "web.lattice",
    "web": {"eats": {"y": ["x"]}},
    "size": 12,
    "steps": 20,
    "replicates": 5,
    "sweep": {"D": [0, 0.2]},
    "scenarios": {"as_is": [], "felled": [{"step": 8, "destroy": "30%"}]},
}
VIEWS = [f"tables/experiments/plans/{view}.parquet" for view in ("series", "aftermath")]
LANDSCAPES = "tables/experiments/plans/landscapes.parquet"
COMPARISON = "experiments/plans/scenarios.parquet"


def built(folder, **config):
    project = Project(folder)
    project.configure(experiments={"plans": PLANS}, **config)
    project.build(COMPARISON)
    return project


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return built(tmp_path_factory.mktemp("whole"))


@pytest.fixture(scope="module")
def parted(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(aggregate, "PART_ROWS", 130)  # three runs, so parts straddle points
        patch.setattr("fragweb.workflow.experiment_tasks._MAX_STORED_CELLS", 1200)
        return built(tmp_path_factory.mktemp("parted"))


@pytest.mark.parametrize("path", [*VIEWS, LANDSCAPES])
def test_a_table_is_the_same_however_it_is_parted(whole, parted, path):
    one, many = (project.results / path for project in (whole, parted))
    assert pq.read_metadata(one).num_row_groups == 1 < pq.read_metadata(many).num_row_groups
    assert_frame_equal(read_table(one), read_table(many), check_exact=True)


def test_so_is_the_comparison(whole, parted):
    tables = (read_table(project.results / COMPARISON) for project in (whole, parted))
    assert_frame_equal(*tables, check_exact=True)


def test_a_course_has_each_step_of_each_replicate(parted):
    path = parted.results / VIEWS[0]
    *_, last = courses(read_parts(path), read_design(PLANS))
    rows = read_table(path).query("D == 0.2 and scenario == 'felled' and species == 'y'")
    expected = rows.pivot(index="step", columns="replicate", values="occupancy")
    assert_frame_equal(last["y"], expected, check_names=False, check_column_type=False)


def test_a_map_that_every_part_repeats_is_held_once(parted):
    intact = read_table(parted.results / LANDSCAPES).query("D == 0").habitat
    assert len(intact) == 10
    assert len(set(map(id, intact))) == 1


def test_the_report_of_scenarios_takes_no_series(whole):
    assert VIEWS[0] not in whole.plan().pages["plans"].inputs


def test_many_draws_of_many_plans_are_allowed_and_ask_for_little_more_memory():
    eats = {f"consumer {number}": ["plant"] for number in range(6)}
    plans = {f"plan {number}": [{"step": 50, "destroy": "10%"}] for number in range(10)}
    study = PLANS | {"web": {"eats": eats}, "scenarios": {"as_is": [], **plans}, "steps": 1000}
    requests = []
    for replicates in (50, 500):
        design = read_design(study | {"sweep": {}, "series": True, "replicates": replicates})
        design.check_size(144)
        tasks = ExperimentTasks(design, "experiments/plans", 30, None)
        requests.append(costs.mem_mb(tasks.table("series"), attempt=1))
    assert design.volumes(144).whole.series_rows > 38_000_000
    assert requests[1] < 1.5 * requests[0]


def test_landscapes_that_every_replicate_repeats_are_asked_for_once():
    def megabytes(destroy, replicates):
        scenarios = {"as_is": [], "plan": [{"step": 8, "destroy": destroy}]}
        on_map = {"landscape": STUDY["landscape"], "size": None, "sweep": {}}
        design = read_design(PLANS | on_map | {"scenarios": scenarios, "replicates": replicates})
        habitats = [point.habitat for point in design.points]
        return costs.ExperimentCosts(design, 500_000).table("landscapes", habitats, 2).megabytes

    assert megabytes("road.gpkg", 500) < 1.5 * megabytes("road.gpkg", 50)
    assert megabytes("10%", 500) > 5 * megabytes("10%", 50)  # each run loses other cells
