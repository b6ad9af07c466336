"""The papers' YAML: conclusions, experiments, figures and readings, with a project's edits."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from fragweb.errors import FragwebError
from fragweb.keys.config import HasExperiments, merged
from fragweb.keys.experiment import Experiment
from fragweb.messages import not_one_of, validate
from fragweb.readers.yaml_file import read_yaml
from fragweb.sources import TOP
from fragweb.strict import Strict

Word = Annotated[str, Field(pattern=r"^\w+$")]


class ReadingSpec(Strict):
    """Another way to run or measure something; docs/claims.md has the rules for its kind."""

    text: str
    ruled_out: str = Field("", description="why it is no fair reading, if it is none")
    stress: str = Field("", description="if it departs from the text, how: 'in longer runs'")
    experiments: dict[str, dict[str, Any]] = Field({}, description="the keys that change in each")
    options: dict[str, Any] = Field({}, description="those of the note's options that change")

    @property
    def kind(self) -> str:
        return "ruled out" if self.ruled_out else "stress test" if self.stress else "fair"

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.ruled_out and self.stress:
            raise ValueError("give ruled_out or stress, not both")
        return self


class Conclusion(Strict):
    text: str = Field(description="one plain sentence")
    source: str = Field(description="its place in the paper")
    claims: list[str] = Field(min_length=1, description="the checks that it rests on")
    figure: str = Field(description="the one that shows it best")


class Note(Strict):
    kind: Literal["assumption", "erratum"]
    text: str
    options: dict[str, Any] = Field({}, description="choices of analysis, in the main reading")
    readings: dict[Word, ReadingSpec] = Field({}, description="those besides the main one")


class FigureSpec(Strict):
    caption: str
    uses: list[str] = Field([], description="EXPERIMENT, or EXPERIMENT.series and the like")
    notes: list[str] = Field([], description="the assumptions and errata that apply")
    in_paper: bool = Field(True, description="false for a result that the paper does not draw")


class Alternative(NamedTuple):
    """A reading, with its place in the paper's YAML. Several together join their names with +."""

    note: str
    name: str
    reading: ReadingSpec

    def rename(self, use: str) -> str:
        """The table that stands for `use`, such as `grid.series`, under this reading."""
        experiment, dot, view = use.partition(".")
        if experiment not in self.reading.experiments:
            return use
        pairs = zip(self.note.split("+"), self.name.split("+"), strict=True)
        return "".join([experiment, *(f"--{note}-{name}" for note, name in pairs), dot, view])


def _together(parts: list[Alternative]) -> Alternative:
    """Only the experiments that several of them change need runs of their own."""
    experiments: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for part in parts:
        for name, changes in part.reading.experiments.items():
            experiments[name].append(changes)
    shared = {name: reduce(merged, each) for name, each in experiments.items() if len(each) > 1}
    notes, names = ("+".join(each) for each in zip(*(part[:2] for part in parts), strict=True))
    return Alternative(notes, names, ReadingSpec(text="", experiments=shared))


class Paper(HasExperiments):
    title: str
    citation: str
    summary: str = Field("", description="what it studies; no result, since no run can change this")
    picture: str = Field("", description="the figure on the front page; by default the first")
    conclusions: dict[Word, Conclusion] = Field({}, description="from its abstract and its close")
    figures: dict[str, FigureSpec]
    notes: dict[Word, Note] = Field({})
    together: list[list[str]] = Field(
        [],
        description="fair readings to run jointly, each as NOTE.READING",
    )
    claims: list[str] | None = Field(None, description="the tables that the claims read")
    effects: list[str] | None = Field(None, description="the tables that measure the errata")

    def alternatives(self) -> Iterator[Alternative]:
        """Each reading of each note, besides the main ones."""
        for key, note in self.notes.items():
            for name, reading in note.readings.items():
                yield Alternative(key, name, reading)

    def combinations(self) -> list[Alternative]:
        """The readings that are run together, each in the order of the notes."""
        by_name = {f"{each.note}.{each.name}": each for each in self.alternatives()}
        return [_together([by_name[n] for n in by_name if n in names]) for names in self.together]

    def options(self) -> dict[str, Any]:
        """The choices of analysis in the main reading."""
        return {name: value for note in self.notes.values() for name, value in note.options.items()}

    def all_experiments(self) -> dict[str, Experiment]:
        """The main reading's, and those that another changes, as EXPERIMENT--NOTE-READING."""
        experiments = dict(self.experiments)
        for alternative in [*self.alternatives(), *self.combinations()]:
            for name, changes in alternative.reading.experiments.items():
                changed = merged(self.experiments[name].as_written(), changes)
                new_name = alternative.rename(name)
                experiments[new_name] = validate(Experiment, changed, new_name)
        return experiments

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        def check(what: str, names: Any, known: Any) -> None:
            if unknown := set(names) - set(known):
                raise ValueError(not_one_of(what, min(unknown), known))

        for alternative in self.alternatives():
            check("experiment", alternative.reading.experiments, self.experiments)
            check("option", alternative.reading.options, self.notes[alternative.note].options)
        fair = [f"{a.note}.{a.name}" for a in self.alternatives() if a.reading.kind == "fair"]
        check("fair reading", [name for names in self.together for name in names], fair)
        check("figure", [each.figure for each in self.conclusions.values()], self.figures)
        uses = [*(self.claims or []), *(self.effects or [])]
        for figure in self.figures.values():
            check("note", figure.notes, self.notes)
            uses += figure.uses
        check("experiment", [use.partition(".")[0] for use in uses], self.all_experiments())
        return self


PACKAGED = TOP / "workflow" / "papers"
EDITS = Path("papers")  # in the working directory
_RELEASE_COPIES = Path(__file__).with_name("release-0.1.0")


def _read_folder(folder: Path) -> dict[str, dict[str, Any]]:
    return {path.stem: read_yaml(path) for path in sorted(folder.glob("*.yaml"))}


def with_edits(current: Any, original: Any, edited: Any) -> Any:
    """A three-way merge: do to `current` what turned `original` into `edited`."""
    if edited == original:
        return current
    if not all(isinstance(each, Mapping) for each in (current, original, edited)):
        return edited
    result = {key: value for key, value in current.items() if key in edited or key not in original}
    for key, value in edited.items():
        if key not in original or value != original[key]:
            result[key] = with_edits(current.get(key), original.get(key), value)
    return result


def edited_copies(folder: Path) -> list[Path]:
    """The files in `folder` that are neither today's papers nor those of release 0.1.0."""
    if folder.resolve() == PACKAGED.resolve() or not folder.is_dir():
        return []
    known = _read_folder(PACKAGED), _read_folder(_RELEASE_COPIES)
    return [
        folder / f"{name}.yaml"
        for name, copy in _read_folder(folder).items()
        if all(copy != papers.get(name) for papers in known)
    ]


def project_papers(copies: Path | None = None) -> dict[str, Paper]:
    """The packaged papers by name, with the edits in the working directory's papers/.

    `copies` is the workflow/papers of a project that release 0.1.0 wrote. Today's figures and
    claims need today's experiments, so of those copies only the edits count.
    """
    papers = _read_folder(PACKAGED)
    if copies and copies.is_dir():
        papers = with_edits(papers, _read_folder(_RELEASE_COPIES), _read_folder(copies))
    for name, edits in _read_folder(EDITS).items():
        if name not in papers:
            raise FragwebError(f"{EDITS / name}.yaml: {not_one_of('paper', name, papers)}")
        papers[name] = merged(papers[name], edits)
    return {name: validate(Paper, paper, name) for name, paper in papers.items()}
