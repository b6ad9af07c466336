"""What scenarios get: a comparison with the baseline, in tables, sentences, pictures and a film."""

from collections.abc import Collection, Iterator

from fragweb.experiment.design import SCENARIO, Design
from fragweb.outputs import ASSUMED_RATES, Family, Output, csv_tables, picture

_TABLES = {"comparison": "scenarios", "events": "events"}
_ANIMATION_SECONDS = 3
_THROUGH_TIME = (
    "The habitat, and each species' occupancy, through time under each scenario. Triangles mark "
    "events, and bars those spread over several steps. Bands are 95% intervals over replicates. "
    "The shaded steps are those that the comparison averages. Each vertical axis spans its curves, "
    "and need not reach zero."
)
_OF_A_SWEEP = " It shows the sweep's first setting."
_OF_A_LARGE_WEB = " Of a large web it shows the richness, and the species that shift most."
_SWEEP = (
    "Each species' mean occupancy along the sweep, under each scenario, with 95% intervals. Any "
    "further swept parameter has its first value."
)
_CHANGES = (
    "What each scenario gains and loses, for up to six. The habitat is that of the first "
    "replicate, at the end against the start."
)
_CHANGES_ON_A_MAP = (
    " Each species' map is the change in a cell's mean occupancy from the baseline, over all "
    "replicates; scattered pale cells are chance."
)


def _outputs(design: Design, has: Collection[str]) -> Iterator[Output]:
    compared = ["replicates", "series", "aftermath", "landscapes", "ground"]
    yield csv_tables("own_scenarios", _TABLES.values(), "tables:scenario_tables", compared)
    is_swept = any(name != SCENARIO for name in design.varied)
    limits = (_OF_A_SWEEP if is_swept else "") + (_OF_A_LARGE_WEB if design.web else "")
    drawn = ["scenarios", "landscapes", "ground"]
    yield picture("plot", "curves:plot", _THROUGH_TIME + limits, [*drawn, "series"], ASSUMED_RATES)
    caption = _CHANGES + (_CHANGES_ON_A_MAP if design.on_map else "") + limits
    yield picture("changes", "maps:changes", caption, [*drawn, "maps", "richness"], ASSUMED_RATES)
    if is_swept:
        yield picture("sweep", "curves:sweep", _SWEEP, ["scenarios", "replicates"], ASSUMED_RATES)
    film = ["animation.gif", "animation.json"]
    yield Output(
        "own_animation",
        film,
        "animation:animation",
        ["frames", "ground"],
        seconds=_ANIMATION_SECONDS,
    )


FAMILY = Family(
    __name__,
    lambda design: bool(design.scenarios),
    _outputs,
    _TABLES,
    keeps=lambda design: {"series": True},  # scenarios are compared through time
)
