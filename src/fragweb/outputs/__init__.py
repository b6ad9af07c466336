"""What a user's experiment gets without asking: tables, pictures and sentences, in families.

A family is a folder. Its `__init__.py` says what it makes, and loads no NumPy; `rules.smk` has its
rules; `report.py` and `report.html` make its part of the report. Families do not import each other.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple

from fragweb.draw.text import figure_title
from fragweb.experiment.design import Design
from fragweb.store.task import figure_files

ASSUMED_RATES = {"rates": "The rates are the user's assumptions."}
# Whoever reads one of these gets only the runs that meet the observations, and `draws` with it.
OF_KEPT_RUNS = ("replicates", "series", "aftermath")
# In the report's order. If two families make the same file, such as plot.png, the first one does.
FAMILIES = ("scenarios", "web", "basic", "uncertainty", "maps", "priority")


@dataclass(frozen=True)
class Output:
    """What one job makes, in `experiments/NAME/`."""

    rule: str  # a new one is own_ and a word, which leaves plain words to users' rules
    files: Sequence[str]
    make: str  # "module:function" in the family; it takes `Tables` and yields (file, content)
    # The tables that it is given, of those that the experiment has: its views such as `series`,
    # any family's tables, `ground` for its map, and `first_landscapes`.
    reads: Sequence[str]
    settings: Mapping[str, Any] = field(default_factory=dict)  # its function's `Tables.options`
    seconds: float = 0  # beyond reading

    @property
    def stage(self) -> str:
        """The kind of job, as records name it."""
        return self.rule.removeprefix("own_")


def bands(design: Design) -> str:
    """What a caption says of the bands around curves; nothing if there is one run."""
    if design.replicates == 1:
        return ""
    runs = "kept draws, and not the spread between them" if design.has_draws else "runs"
    return (
        f" Bands are 95% intervals of the mean over the {runs}. They can be too narrow where a "
        "species dies out."
    )


def all_draws(design: Design) -> str:
    """What the caption of a map of means adds if there are draws."""
    return " It covers all draws, whether kept or not." if design.has_draws else ""


def csv_tables(rule: str, names: Iterable[str], make: str, reads: Sequence[str]) -> Output:
    """An output of tables, as Parquet and CSV. `make` yields each one's name and data frame."""
    files = [f"{name}.{suffix}" for name in names for suffix in ("parquet", "csv")]
    return Output(rule, files, make, reads)


def picture(
    name: str,
    make: str,
    caption: str,
    reads: Sequence[str],
    assumes: Mapping[str, str] = {},
    part: Literal["answer", "maps", "assumed", "details"] = "details",
    title: str = "",
) -> Output:
    """An output of a figure's files, with no new rule. `make` returns figure and data.

    It stands in that `part` of the report, under its `title`.
    """
    notes = {key: {"kind": "assumption", "text": text} for key, text in assumes.items()}
    figure = name.rpartition("/")[2]
    settings = {"figure": figure, "caption": caption, "notes": notes}
    settings |= {"part": part, "title": title or figure_title(figure)}
    return Output("own_figure", figure_files(name), make, reads, settings)


@dataclass(frozen=True)
class Family:
    """One kind of study's outputs: when they apply, and what they need of the runs."""

    package: str
    applies: Callable[[Design], bool]
    # The second argument names the views that the experiment has. It may decide on an output only
    # through those that the output reads, since its job sees no others.
    outputs: Callable[[Design, Collection[str]], Iterable[Output]]
    tables: Mapping[str, str] = field(
        default_factory=dict
    )  # each file's stem, by `Study` attribute
    keeps: Callable[[Design], dict[str, Any]] = lambda design: {}  # keys that it sets for the runs

    @property
    def name(self) -> str:
        return self.package.rpartition(".")[2]

    @property
    def folder(self) -> Path:
        return Path(__file__).with_name(self.name)

    def module_of(self, output: Output) -> str:
        """The full name of the module that makes the output."""
        return f"{self.package}.{output.make.partition(':')[0]}"


class Answer(NamedTuple):
    """What a family has to say before anything else. Each sentence must be true alone."""

    cautions: Sequence[str] = ()  # what would make the rest mislead; said first
    lead: Sequence[str] = ()  # the answer itself
    basis: Sequence[str] = ()  # what it rests on
    findings: Mapping[str, list[str]] = {}  # by scenario


class Section(NamedTuple):
    """A family's part of the report, as `section(tables, files)` in its `report.py` returns it."""

    values: dict[str, Any]  # for its `report.html`
    warnings: Sequence[str] = ()
    answer: Answer = Answer()


def families(design: Design | None = None) -> list[Family]:
    """The families that apply to the design, or all of them, in the report's order."""
    found = [import_module(f"{__name__}.{name}").FAMILY for name in FAMILIES]
    return [family for family in found if design is None or family.applies(design)]


def outputs_of(design: Design, has: Collection[str]) -> Iterator[tuple[Family, Output]]:
    """Yield each output that the experiment gets, with its family. `has` names its views."""
    taken = set()
    for family in families(design):
        for output in family.outputs(design, has):
            if output.files[0] not in taken:
                taken.add(output.files[0])
                yield family, output


def with_what_outputs_need(design: Design) -> Design:
    """The design, with the series and snapshots that its families want its runs to keep."""
    kept = {key: value for each in families(design) for key, value in each.keeps(design).items()}
    return replace(design, experiment=design.experiment.model_copy(update=kept)) if kept else design
