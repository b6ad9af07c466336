"""Scenarios as users write them. Loads no NumPy, so the Snakefile can read it."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import PurePath
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fragweb.keys.names import check_path, settle_path, tidy
from fragweb.sim.landscapes import (
    Amount,
    HabitatRule,
    as_classes,
    as_habitat_rule,
    rule_as_written,
    rule_text,
)
from fragweb.spelling import NUMBER, is_length, metres
from fragweb.strict import Strict

BEST = "best"  # the order of the experiment's own ranking
_ORDERS = ("random", "edge", BEST)
_ALL = "all"
_ACTIONS = ("destroy", "restore", "map", "barrier", "open")
_LONGEST_NAME = 64
_LARGEST_AMOUNT = 1e12  # hectares or per cent: more than the globe, yet its cells can be counted
_HECTARES_IN = {
    **dict.fromkeys(["ha", "hectare", "hectares"], 1.0),
    **dict.fromkeys(["km2", "km²", "km^2"], 100.0),
    **dict.fromkeys(["m2", "m²", "m^2"], 1e-4),
    **dict.fromkeys(["acre", "acres"], 0.40468564224),
}
_AMOUNTS = "a share of all cells such as 0.1, of the habitat such as 30%, an area such as 250 ha"


def _amount_in(text: str) -> Amount | None:
    """The amount that `text` spells, or None."""
    text = text.strip().lower()
    if text == _ALL:
        return Amount(1, "all")
    parts = re.fullmatch(rf"({NUMBER})\s*(\S*)", text)
    if parts and parts[2] in _HECTARES_IN:
        return Amount(float(parts[1]) * _HECTARES_IN[parts[2]], "ha")
    if parts and parts[2] in ("", "%"):
        return Amount(float(parts[1]), "%" if parts[2] else "")
    return None


def _is_meant_as_an_amount(text: str) -> bool:
    """Whether `text` is like 12,5% or 2 sq km, and not like 2030.gpkg or 2030/road."""
    return bool(re.match(r"[-+\d]", text)) and not re.search(r"[/\\]|\.[A-Za-z]\w*$", text)


def _file_name(path: str) -> str:
    """A file's name without its folder, spelt so as never to be read as an amount or an order."""
    name = PurePath(path).name
    is_a_word = name.strip().lower() in (*_ORDERS, _ALL)
    return f"./{name}" if is_a_word or _amount_in(name) or _is_meant_as_an_amount(name) else name


class Event(Strict):
    step: int = Field(ge=0, description="it takes effect after this step's census")
    destroy: float | str | None = Field(None, description=f"{_AMOUNTS}, all, or a file of a place")
    restore: float | str | None = Field(None, description="as destroy")
    map: str | None = Field(None, description="take the habitat from this map, on the same grid")
    barrier: str | None = Field(None, description="add these lines, or outlines, as barriers")
    open: str | None = Field(None, description="take these barriers away, or those in this place")
    introduce: list[str] | None = Field(
        None, min_length=1, description="put these species in the restored cells, or alone in all"
    )
    order: str = Field(
        "random", description="random, edge, best, or a raster: highest values go first"
    )
    over: int = Field(1, ge=1, description="spread the amount evenly over this many steps")
    classes: HabitatRule | None = Field(None, description="these may become habitat too")
    buffer: str | None = Field(None, description="around a vector place, such as 100 m")
    layer: str | None = Field(None, description="of the file, if it has several")
    band: int | None = Field(None, ge=1, description="of a raster, if it has several")
    where: dict[str, list[float | str]] | None = Field(
        None, description="choose a vector place's features by their columns, as in {name: ridge}"
    )
    cover: Literal["area"] | None = Field(
        None, description="area: change as many cells as equal the area of a vector place"
    )
    within: str | None = Field(None, description="a place that confines an amount, or introduce")
    permanent: bool = Field(False, description="no later event restores what this destroys")
    quality: float | None = Field(None, gt=0, le=1, description="of the restored cells")

    @cached_property
    def action(self) -> str:
        """Which of `_ACTIONS` is given; with none, it is `introduce`."""
        return next((key for key in _ACTIONS if getattr(self, key) is not None), "introduce")

    @property
    def changes_habitat(self) -> bool:
        """Whether it is meant to; barriers and introductions are not."""
        return self.action in ("destroy", "restore", "map")

    @property
    def changes_barriers(self) -> bool:
        return self.action in ("barrier", "open")

    @cached_property
    def amount(self) -> Amount | None:
        """How much is destroyed or restored; None for a place, and for other actions."""
        if self.action not in ("destroy", "restore"):
            return None
        return _amount_in(str(getattr(self, self.action)))

    @property
    def steps(self) -> range:
        """The steps at which the event changes the landscape."""
        return range(self.step, self.step + self.over)

    def paths(self) -> dict[str, str]:
        """The keys that name a file, each with a path that this system can open."""
        keys = [] if self.amount or self.action == "introduce" else [self.action]
        keys += [] if self.order in _ORDERS else ["order"]
        keys += ["within"] if self.within else []
        return {key: settle_path(getattr(self, key)) for key in keys}

    def for_file(self, key: str) -> "Event":
        """The event with only the keys that speak of one of its files.

        Of an `order` and a `within`, the first has the `band` and the second all others.
        """
        if len(self.paths()) < 2:
            return self
        others = ["band"] if key == "within" else ["layer", "where", "buffer"]
        return self.model_copy(update=dict.fromkeys(others))

    def requests(self) -> dict[str, str]:
        """The keys for which something must be read, each with all that decides what is."""
        kinds = {"destroy": "place", "restore": "place"}
        how = self.buffer, self.layer, self.band, sorted((self.where or {}).items()), self.cover
        found = {key: repr((kinds.get(key, key), path, *how)) for key, path in self.paths().items()}
        return found | ({"classes": rule_text(self.classes)} if self.classes else {})

    def spelt_out(self) -> dict[str, Any]:
        """The keys that differ from their defaults, for jobs and records. Files lose folders."""
        written = self.model_dump(exclude_defaults=True)
        written |= {"classes": rule_as_written(self.classes)} if self.classes else {}
        return written | {key: _file_name(path) for key, path in self.paths().items()}

    def in_words(self) -> str:
        """The event as a phrase, such as: restore 250 ha, from the edges, over 50 steps."""
        written = self.spelt_out()
        what = written[self.action]
        species = ", ".join(self.introduce or ())
        phrases = {
            "map": f"take the habitat from {what}",
            "barrier": f"add the barrier {what}",
            "introduce": f"introduce {species}",
        }
        parts = [phrases.get(self.action, f"{self.action} {what}")]
        if self.order != "random":
            first = "most valuable first" if self.action == "restore" else "least valuable first"
            phrases = {"edge": "from the edges", BEST: first}
            parts.append(phrases.get(self.order, f"by {written['order']}"))
        parts += [f"band {self.band}"] if self.band else []
        parts += [f"within {written['within']}"] if self.within else []
        for column, values in sorted((self.where or {}).items()):
            parts.append(f"where {column} is {' or '.join(rule_text([v]) for v in values)}")
        parts += [f"with a buffer of {self.buffer}"] if self.buffer else []
        parts += ["by area"] if self.cover else []
        parts += [f"also on class {rule_text(self.classes)}"] if self.classes else []
        parts += [f"over {self.over:,} steps"] if self.over > 1 else []
        parts += ["for good"] if self.permanent else []
        parts += [f"at quality {self.quality:g}"] if self.quality else []
        parts += [f"and introduce {species}"] if species and self.action == "restore" else []
        return ", ".join(parts)

    @field_validator(*_ACTIONS, "within", "order", "layer", mode="before")
    @classmethod
    def _as_text(cls, value: Any, info: Any) -> Any:
        if value is None:
            return "random" if info.field_name == "order" else None
        if info.field_name == "layer" and type(value) is int:
            return str(value)
        if getattr(value, "ndim", 0):
            raise ValueError("takes no array; save it as a raster, and give that file's path")
        return value.__fspath__() if hasattr(value, "__fspath__") else value

    @field_validator("introduce", mode="before", json_schema_input_type=list[str] | str | None)
    @classmethod
    def _species_as_a_list(cls, names: Any) -> Any:
        if names is None or isinstance(names, Mapping):
            return names
        listed = names if isinstance(names, list | tuple) else [names]
        return list(dict.fromkeys(tidy(str(name)) for name in listed))

    @field_validator("map", "barrier", "open", "within")
    @classmethod
    def _names_a_file(cls, path: str | None) -> str | None:
        return None if path is None else check_path(path)

    @field_validator("order")
    @classmethod
    def _names_an_order_or_a_file(cls, text: str) -> str:
        word = text.strip().lower()
        return word if word in _ORDERS else check_path(text)

    @field_validator("destroy", "restore")
    @classmethod
    def _is_an_amount_or_a_place(cls, value: float | str | None) -> float | str | None:
        if value is None:
            return None
        amount = _amount_in(str(value))
        if amount is None:
            if _is_meant_as_an_amount(str(value)) and not os.path.lexists(str(value)):
                raise ValueError(
                    "is neither an amount nor a file; write 0.1, 12.5% or 1500 ha, with no comma. "
                    "An area may also be in km2, m2 or acres"
                )
            return check_path(str(value))
        if not 0 <= amount.value <= _LARGEST_AMOUNT:
            raise ValueError(f"should be 0 or more, and no more than there can be; or write {_ALL}")
        if not amount.unit and amount.value > 1:
            raise ValueError("with no unit it is a share of all cells, at most 1; add % or ha")
        return f"{value}".strip() if amount.unit else amount.value

    @field_validator(
        "classes", mode="before", json_schema_input_type=HabitatRule | float | str | None
    )
    @classmethod
    def _classes_as_a_list(cls, rule: Any) -> Any:
        return as_habitat_rule(rule)

    @field_validator("where", mode="before", json_schema_input_type=dict[str, Any] | None)
    @classmethod
    def _values_as_lists(cls, where: Any) -> Any:
        if where is None:
            return None
        columns = where.items() if isinstance(where, Mapping) else ()
        chosen = {str(column): as_classes(values) for column, values in columns}
        if not chosen or not all(values and None not in values for values in chosen.values()):
            raise ValueError("should give each column a value, or a list of values")
        return chosen

    @field_validator("buffer", mode="before")
    @classmethod
    def _buffer_in_metres(cls, length: Any) -> Any:
        if length is None or re.fullmatch(r"0\.?0*\s*(k?m)?", str(length)):
            return None
        if not is_length(str(length)):
            raise ValueError("should be a length with its unit")
        return f"{metres(length):.12g} m"

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        given = set(self.model_dump(exclude_defaults=True))
        if len(given.intersection(_ACTIONS)) > 1 or given.isdisjoint([*_ACTIONS, "introduce"]):
            raise ValueError(
                "give one of destroy, restore and map, or of barrier, open and introduce; make two "
                "events for two"
            )
        is_amount = self.amount is not None
        is_place = self.action in ("destroy", "restore") and not is_amount
        has_place = is_place or bool(self.within or self.open)
        applies_to = {
            "order": (is_amount, "an amount"),
            "over": (is_amount, "an amount"),
            **dict.fromkeys(["classes", "quality"], (self.action == "restore", "restore")),
            "introduce": (self.action in ("restore", "introduce"), "restore, or stands alone"),
            "permanent": (self.action == "destroy", "destroy"),
            "within": (is_amount or self.action == "introduce", "an amount, or introduce alone"),
            "buffer": (has_place, "a place"),
            "where": (has_place or bool(self.barrier), "a place"),
            "cover": (is_place, "a place that is destroyed or restored"),
            **dict.fromkeys(["layer", "band"], (bool(self.paths()), "a file")),
        }
        for key, (fits, what) in applies_to.items():
            if key in given and not fits:
                raise ValueError(f"{key} applies only to {what}")
        return self


Scenarios = dict[str, list[Event]]


def as_scenarios(written: Any) -> Any:
    """Scenarios as written, as a mapping of names to lists of events, ready to be validated.

    They may come as a list of one-key mappings, which keeps its order however it is stored.
    """
    is_list = isinstance(written, list) and all(isinstance(each, Mapping) for each in written)
    if not (is_list or isinstance(written, Mapping)):
        return {} if written is None else written
    mappings = written if is_list else [written]
    pairs = [(str(name), events) for mapping in mappings for name, events in mapping.items()]
    counts = Counter(name for name, _ in pairs)
    for name, events in pairs:
        if counts[name] > 1:
            raise ValueError(f"the name {name!r} is given twice")
        # A scenario may be called "restore", but then it holds events, and no step or amount.
        if is_list and name in Event.model_fields and not isinstance(events, list | Mapping | None):
            raise ValueError("these events need a scenario's name, as in {road: [{step: …}]}")
        if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
            raise ValueError(f"a name should be 1 to {_LONGEST_NAME} printable characters")
    return {
        name: [events] if isinstance(events, Mapping) else events or [] for name, events in pairs
    }


def spelt_out(scenarios: Scenarios) -> list[dict[str, list[dict[str, Any]]]]:
    """The scenarios for jobs and records: a list of one-key mappings, which keeps their order."""
    return [{name: [event.spelt_out() for event in events]} for name, events in scenarios.items()]


def read_spelt_out(written: list[dict[str, Any]], paths: Mapping[str, Any]) -> Scenarios:
    """The scenarios that `spelt_out` wrote, with `paths` (see `event_paths`) for their files."""
    return {
        name: [
            Event(**{key: paths.get(f"{name}.{n}.{key}", value) for key, value in event.items()})
            for n, event in enumerate(events)
        ]
        for name, events in as_scenarios(written).items()
    }


def each_event(scenarios: Scenarios) -> Iterator[tuple[str, Event]]:
    """Each event, after its key under `scenarios`, such as road.0."""
    for name, events in scenarios.items():
        for number, event in enumerate(events):
            yield f"{name}.{number}", event


def last_step(events: list[Event]) -> int | None:
    """The last step at which any of `events` acts; None if there are none."""
    return max((event.steps[-1] for event in events), default=None)


def needs_layers(scenarios: Scenarios) -> bool:
    """Whether any event needs cells read from a file or from the map's classes."""
    return any(event.requests() for _, event in each_event(scenarios))


def needs_rehearsal(events: list[Event]) -> bool:
    """Whether a scenario introduces species, or may replant what it has cleared."""
    clears = any(event.destroy is not None and not event.permanent for event in events)
    return any(event.introduce or (clears and event.classes) for event in events)


def event_paths(scenarios: Scenarios) -> dict[str, str]:
    """The path of each file that an event names, by keys such as road.0.destroy."""
    return {
        f"{name}.{key}": path
        for name, event in each_event(scenarios)
        for key, path in event.paths().items()
    }
