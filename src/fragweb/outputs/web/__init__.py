"""What a food web gets: its richness and longest chain, and the order of its extinctions."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from fragweb.experiment.design import Design
from fragweb.outputs import ASSUMED_RATES, Family, Output, all_draws, bands, csv_tables, picture

_TABLES = {"community": "community", "extinctions": "extinctions"}
_COMMUNITY = "The surviving species, and the number in the longest feeding chain among them"
_CAPTIONS = {
    "web": "The web by trophic level, with links from prey up to their consumers.",
    "extinction_order": (
        "The species in the order in which they are lost, and whether each had lost all its prey "
        "in most of the runs where it died out."
    ),
    "richness": (
        "How many species a cell holds while it is habitat, on average over all runs. Any "
        "destroyed cells are those of the first run."
    ),
}


_ALONG_A_LOSS = {
    "web": (
        " A species' colour is its extinction threshold. One that persists nowhere has the colour "
        "of the sweep's best habitat."
    ),
    "extinction_order": (
        " Bars on thresholds are 95% intervals, cut off at the dotted ends of the sweep. A species "
        "left of both ends persists nowhere in it."
    ),
}
_THROUGH_TIME = {"web": " A species' colour says when it dies out.", "extinction_order": ""}
_OF_SETTINGS = (
    " At most three settings are drawn, and of scenarios that lose the same species only the first."
)


def _caption(name: str, design: Design) -> str:
    is_along_a_loss = any(each in design.varied for each in ("D", "lost", "p", "s"))
    has_settings = name == "extinction_order" and len(design.varied) > is_along_a_loss
    more = (_ALONG_A_LOSS if is_along_a_loss else _THROUGH_TIME)[name]
    return _CAPTIONS[name] + more + (_OF_SETTINGS if has_settings else "")


def _plot_caption(design: Design) -> str:
    """The caption names no parameter: some hold species' names, and captions are marked up."""
    what = {
        0: ", through time; each species' occupancy; and the first replicate's last state.",
        1: ", and each species' occupancy, along the sweep.",
    }
    return _COMMUNITY + what.get(len(design.varied), ", over the sweep.") + bands(design)


def _picture(name: str, make: str, caption: str, reads: Iterable[str], **place: Any) -> Output:
    return picture(name, make, caption, list(reads), ASSUMED_RATES, **place)


def _outputs(design: Design, has: Collection[str]) -> Iterator[Output]:
    yield csv_tables("own_web", _TABLES.values(), "tables:web_tables", ["replicates", "ground"])
    order = [*_TABLES.values(), "draws"]  # with these, a picture counts the kept replicates
    yield _picture(
        "web",
        "extinctions:web",
        _caption("web", design),
        order,
        part="assumed",
        title="The web",
    )
    if design.varied:
        drawn = ["replicates", "community", "ground"]
    else:
        drawn = ["series", "snapshots", "first_landscapes", "ground"]
    yield _picture("plot", "curves:plot", _plot_caption(design), drawn, part="answer")
    caption = _caption("extinction_order", design)
    yield _picture("extinction_order", "extinctions:extinction_order", caption, order)
    if "richness" in has:
        drawn = ["richness", "landscapes", "ground"]
        caption = _CAPTIONS["richness"] + all_draws(design)
        yield _picture("richness", "richness:richness", caption, drawn, part="maps")


FAMILY = Family(__name__, lambda design: design.web is not None, _outputs, _TABLES)
