"""What scenarios get: a comparison with the baseline, in tables, sentences, pictures and a film."""

from collections.abc import Collection, Iterator
from functools import partial

from fragweb.experiment.design import Design
from fragweb.experiment.scenarios import SCENARIO
from fragweb.outputs import ASSUMED_RATES, Family, Output, all_draws, bands, csv_tables, picture

_TABLES = {"comparison": "scenarios", "events": "events"}
_ANIMATION_SECONDS = 3
_PLANS = (
    "The ground that each species gains or loses under each plan, and below it the same for each "
    "unit of land whose habitat the plan changes. The plan that does most for the average species "
    "is at the top. A change is unclear if chance between the runs could explain it."
)
_PLANS_OVER_DRAWS = (
    "The mean ground that each species gains or loses under each plan. Below it are the range of "
    "nine in ten of the kept draws, and the mean for each unit of land whose habitat the plan "
    "changes. The plan that does most for the average species is at the top. "
    "A mean is unclear if the draws cannot tell it from zero."
)
_WINS = (
    "How often the average species holds more ground under the row's scenario than under the "
    "column's, in per cent of the {}. A tie counts half. A grey number cannot be told from 50."
)
_THROUGH_TIME = (
    "The ground that each species holds through time in the baseline, and how each plan changes "
    "it. Each panel has its own scale."
)
_SWEEP = (
    "The ground that each species holds along the sweep in the baseline, and how each plan changes "
    "it. Each panel has its own scale. Any further swept parameter has its first value."
)
_CHANGES = (
    "The habitat that each plan gains and loses in the first run, drawn wider where it is too thin "
    "to see. A small change is shown close up, with the whole map in the corner."
)
_CHANGES_ON_A_MAP = (
    " Beside it, where the most affected species gain and lose, over all runs. Scattered pale "
    "spots are chance."
)
_FEW_SPECIES, _FEW_PLANS = 8, 12


def _limits(design: Design, is_swept: bool) -> str:
    """What a caption must add of the parts that its picture leaves out."""
    limits = {
        " It shows the sweep's first setting.": is_swept,
        " It shows the species that change most.": len(design.points[0].params.species())
        > _FEW_SPECIES,
        " Where not all plans fit, it shows the best and the worst.": len(design.scenarios)
        > _FEW_PLANS + 1,
    }
    return "".join(text for text, applies in limits.items() if applies)


def _outputs(design: Design, has: Collection[str]) -> Iterator[Output]:
    compared = ["replicates", "series", "aftermath", "landscapes", "ground"]
    yield csv_tables("own_scenarios", _TABLES.values(), "tables:scenario_tables", compared)
    yield csv_tables("own_ranking", ["ranking"], "ranking:ranking_table", ["replicates"])
    is_swept = any(name != SCENARIO for name in design.varied)
    limits = _limits(design, is_swept)
    drawn = partial(picture, assumes=ASSUMED_RATES)
    reads = ["scenarios", "ground"]
    has_plans = len(design.scenarios) > 1
    if has_plans:
        caption = (_PLANS_OVER_DRAWS if design.has_draws else _PLANS) + limits
        yield drawn("plans", "chart:plans", caption, [*reads, "draws"], part="answer")
    if has_plans and design.experiment.replicates != 1:
        caption = _WINS.format("kept draws" if design.has_draws else "runs") + limits
        ranked = ["scenarios", "ranking", "draws"]
        yield drawn("wins", "chart:wins", caption, ranked, title="Plan against plan")
    yield drawn(
        "plot",
        "curves:plot",
        _THROUGH_TIME + bands(design) + limits,
        [*reads, "landscapes", "series"],
        part="details" if has_plans else "answer",
        title="Through time",
    )
    yield drawn(
        "changes",
        "maps:changes",
        _CHANGES
        + (_CHANGES_ON_A_MAP if design.on_map and has_plans else "")
        + all_draws(design)
        + limits,
        [*reads, "landscapes", "maps", "richness"],
        part="maps",
        title="Where the plans act",
    )
    if is_swept:
        caption = _SWEEP + bands(design) + _limits(design, is_swept=False)
        yield drawn(
            "sweep", "curves:sweep", caption, [*reads, "replicates"], title="Along the sweep"
        )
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
    _TABLES | {"ranking": "ranking"},
    keeps=lambda design: {"series": True},  # scenarios are compared through time
)
