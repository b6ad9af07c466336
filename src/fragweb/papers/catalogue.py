"""The papers' YAML: experiments, figures, notes and fair readings, with a project's own edits."""

from collections.abc import Iterator, Mapping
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
    """Another fair way to settle what a paper's text leaves open."""

    text: str
    experiments: dict[str, dict[str, Any]] = Field({}, description="the keys that change in each")
    options: dict[str, Any] = Field({}, description="those of the note's options that change")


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
    """A reading, with its place in the paper's YAML."""

    note: str
    name: str
    reading: ReadingSpec

    def rename(self, use: str) -> str:
        """The table that stands for `use`, such as `grid.series`, under this reading."""
        experiment, dot, view = use.partition(".")
        if experiment not in self.reading.experiments:
            return use
        return f"{experiment}--{self.note}-{self.name}{dot}{view}"


class Paper(HasExperiments):
    title: str
    citation: str
    summary: str = Field("", description="what holds, what does not, and why, at the paper scale")
    figures: dict[str, FigureSpec]
    notes: dict[Word, Note] = Field({})
    claims: list[str] | None = Field(None, description="the tables that the claims read")
    effects: list[str] | None = Field(None, description="the tables that measure the errata")

    def alternatives(self) -> Iterator[Alternative]:
        for key, note in self.notes.items():
            for name, reading in note.readings.items():
                yield Alternative(key, name, reading)

    def options(self) -> dict[str, Any]:
        """Of the main reading."""
        return {name: value for note in self.notes.values() for name, value in note.options.items()}

    def all_experiments(self) -> dict[str, Experiment]:
        """The main reading's, and those that another changes, as EXPERIMENT--NOTE-READING."""
        experiments = dict(self.experiments)
        for alternative in self.alternatives():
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
