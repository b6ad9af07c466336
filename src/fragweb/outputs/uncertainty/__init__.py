"""What uncertain rates get: the draws, the spread of the results, and where it comes from."""

from collections.abc import Collection, Iterator

from fragweb.experiment.design import Design
from fragweb.outputs import Family, Output, csv_tables, picture

_TABLES = {"sensitivity": "sensitivity", "draws": "draws", "lead_in": "lead_in"}
_LIMITS = " Of many species it shows those most in doubt, and of many settings a few."
_SPREAD = (
    "The doubt about {}. A dot is the median of the kept draws, and its bar spans nine in ten of "
    "them, from the 5th to the 95th percentile. Each panel has its own scale."
)
_DOUBT = (
    "The share of the variance between the kept draws that each unknown explains alone, for six "
    "unknowns at most. A dot is a share that the draws cannot tell from zero, and a dash is none. "
    "The rest is chance, or unknowns acting together. With observations, the shares overlap and "
    "show no cause."
)
_OF_PLANS = " The baseline's row is of a species' ground, and a plan's row of the change in it."
_RANGES = {"rates": "The ranges of the rates are the user's assumptions."}


def _outputs(design: Design, has: Collection[str]) -> Iterator[Output]:
    if "draws" not in has:
        return
    runs = ["replicates", "series"] if design.scenarios else ["replicates"]
    yield csv_tables("own_uncertainty", _TABLES.values(), "tables:draw_tables", runs)
    has_plans = len(design.scenarios) > 1
    what = "how each plan changes each species' ground" if has_plans else "each species' ground"
    reads = ["replicates", "ground"]
    caption = _SPREAD.format(what) + _LIMITS
    yield picture("spread", "pictures:spread", caption, reads, _RANGES, "answer", "How sure it is")
    if design.unknowns:
        caption = _DOUBT + _OF_PLANS * has_plans + _LIMITS
        title = "Where the doubt comes from"
        yield picture(
            "doubt", "pictures:doubt", caption, [*reads, "sensitivity"], _RANGES, title=title
        )


# A job's design lacks the observations that change no run, so the view `draws` decides.
FAMILY = Family(__name__, lambda design: True, _outputs, _TABLES)
