"""What describes a model, and the list of them.

Each subpackage's `__init__.py` has its parameters and its `MODELS`. Like this file it loads neither
NumPy nor Numba, so that the Snakefile can read it.
"""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, ClassVar, NamedTuple

from pydantic import Field

from fragweb.strict import Strict

# Lets 0.1 + 0.9 pass as a probability, however it rounds.
ROUNDING = 1e-12


def probability(default: float, meaning: str) -> Any:
    """A field for a parameter from 0 to 1."""
    return Field(default, ge=0, le=1, description=meaning)


def rate(default: float, meaning: str, at_most: float = 1000) -> Any:
    """A field for a parameter from 0 to `at_most`."""
    return Field(default, ge=0, le=at_most, description=meaning)


class Column(NamedTuple):
    """One of the occupancies that a model reports."""

    species: str
    rank: int | None = None
    area: int | None = None


class Fit(NamedTuple):
    """A rate of colonisation that was solved to meet a target."""

    c: float
    most: float  # if the target is out of reach, the share that the species can hold; else NaN
    limit: str  # and why


class Params(Strict):
    """The parameters of one point."""

    SPECIES: ClassVar[tuple[str, ...]] = ("prey", "predator")

    def species(self) -> tuple[str, ...]:
        """The trophic levels, lowest first."""
        return self.SPECIES

    def columns(self) -> list[Column]:
        """The occupancies that the model reports, in order."""
        return [Column(name) for name in self.species()]

    def column_count(self) -> int:
        """The number of columns, without listing them: a model may have many ranks."""
        return len(self.species())

    def group_count(self) -> int:
        """The number of columns, once ranks are added up."""
        return len(self.species())

    def scratch_bytes_per_cell(self) -> float:
        """Working memory that grows with the rates."""
        return 0

    def state_bytes_per_cell(self) -> float:
        """Each point's memory that grows with its species."""
        return 0

    def table_bytes(self) -> float:
        """Working memory that does not grow with the cells."""
        return 0

    def nanoseconds(self, lattice: "Lattice") -> tuple[float, float]:
        """The time for each cell and step: of a pass, and what each of its points adds."""
        return lattice.nanoseconds, lattice.per_point

    def detection_limit(self) -> float:
        """The occupancy above which a species counts as present."""
        return 0.0

    def lead_in(self) -> int:
        """The steps that come before step 0."""
        return 0

    def timed(self) -> dict[str, int]:
        """The parameters that name a step, which must lie within the run."""
        return {}

    def loss_onset(self) -> int:
        """The step after which D is destroyed; with 0, the run begins without it."""
        return 0

    def ends_early(self) -> str | None:
        """The setting, if any, by which a run may end before its last step."""
        return None

    def lane_key(self) -> tuple[Any, ...]:
        """What points must have in common to share one pass: by default, all but habitat."""
        return tuple(value for name, value in self if name not in ("D", "s", "q"))


class HabitatParams(Params):
    D: float = probability(0, "share of all cells whose habitat is destroyed")


@dataclass(frozen=True)
class Lattice:
    """A lattice model's published protocol, and what the planner needs to know of its kernel."""

    size: int
    steps: int
    burn_in: int
    nanoseconds: float  # per cell and step of one pass, roughly
    per_point: float = 0  # nanoseconds that each point adds
    lanes: int = 1  # points that one pass can hold
    replicates: int = 10
    packed_census: bool = False  # whether maps and series are counted without unpacking
    # Whether its automaton can `take_over`. Points in lanes would gain nothing: they run at once.
    branches: bool = False


@dataclass(frozen=True)
class Model:
    name: str
    summary: str
    params: type[Params]
    module: str
    attribute: str  # an `Automaton` class if `lattice` is set, else a `MeanField`
    lattice: Lattice | None = None
    landscape: str | None = "random"  # the default kind; None if the model has no landscape
    takes_web: bool = False  # if so, its params are `CommunityParams`

    def load(self) -> Any:
        """Import and return the model's `Automaton` class or `MeanField`."""
        return getattr(import_module(self.module), self.attribute)


@cache
def all_models() -> dict[str, Model]:
    """Every model, by its name, such as `kondoh.lattice`."""
    packages = sorted(found.name for found in iter_modules(__path__) if found.ispkg)
    modules = [import_module(f"{__name__}.{package}") for package in packages]
    return {model.name: model for module in modules for model in module.MODELS}
