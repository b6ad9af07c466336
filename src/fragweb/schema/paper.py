"""A paper's YAML: its experiments, figures and notes, and the fair readings of its text."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from fragweb.schema.config import HasExperiments, merged
from fragweb.schema.experiment import Experiment
from fragweb.schema.messages import not_one_of, validate
from fragweb.schema.yaml_file import read_yaml
from fragweb.strict import Strict

Word = Annotated[str, Field(pattern=r"^\w+$")]


class Reading(Strict):
    """Another fair way to settle what a paper's text leaves open."""

    text: str
    experiments: dict[str, dict[str, Any]] = Field({}, description="the keys that change in each")
    options: dict[str, Any] = Field({}, description="those of the note's options that change")


class Note(Strict):
    kind: Literal["assumption", "erratum"]
    text: str
    options: dict[str, Any] = Field({}, description="choices of analysis, in the main reading")
    readings: dict[Word, Reading] = Field({}, description="those besides the main one")


class Figure(Strict):
    caption: str
    uses: list[str] = Field([], description="EXPERIMENT, or EXPERIMENT.series and the like")
    notes: list[str] = Field([], description="the assumptions and errata that apply")
    in_paper: bool = Field(True, description="false for a result that the paper does not draw")


class Alternative(NamedTuple):
    """A reading, with its place in the paper's YAML."""

    note: str
    name: str
    reading: Reading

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
    figures: dict[str, Figure]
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


def read_papers(folder: Path) -> dict[str, Paper]:
    paths = sorted(folder.glob("*.yaml"))
    return {path.stem: validate(Paper, read_yaml(path), path.stem) for path in paths}
