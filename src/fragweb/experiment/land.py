"""Barriers, quality, waits and introductions in an experiment, checked. Loads no NumPy."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fragweb.errors import FragwebError
from fragweb.experiment.points import Point
from fragweb.keys.events import Event, Scenarios, each_event
from fragweb.keys.landscape import LandscapeSpec
from fragweb.keys.names import settle_path, some, unknown
from fragweb.messages import first_few, join
from fragweb.sim.landscapes import QualityRule, quality_text
from fragweb.sim.models import Model
from fragweb.sim.models.community import NEIGHBOURHOODS, CommunityParams

# Records and reports leave these out, unless some species has another value.
UNSET = {"quality": 1, "crossing": None, "wait": 0}
_MOST_LATE = 3  # species named in a warning
_OF_A_WEB = ("barrier", "open", "introduce", "quality")  # the keys of events that need one


def _values(points: Sequence[Point], *names: str) -> Iterator[tuple[Any, ...]]:
    """Each species with its values of some parameters, at each point that may differ in them."""
    webs = [point.params for point in points if isinstance(point.params, CommunityParams)]
    distinct = {(id(each.community), each.lane_key()): each for each in webs}
    for params in distinct.values():
        for species in params.species():
            own = params.values_for(species)
            yield species, *(own.get(name, getattr(params, name)) for name in names)


def _is_given(points: Sequence[Point], name: str) -> bool:
    """Whether any species is given the parameter. It spares a look at each one at each point."""
    return any(isinstance(p.params, CommunityParams) and p.params.is_given(name) for p in points)


def needs_guides(scenarios: Scenarios, points: Sequence[Point]) -> bool:
    """Whether every plan must throw its darts from the side that the land without events would.

    That keeps plans paired. An experiment with none of these keys keeps its released numbers.
    """
    if len(scenarios) < 2:
        return False
    is_given = any(_is_given(points, name) for name in UNSET)
    rates = _values(points, "crossing", "quality", "wait") if is_given else ()
    by_rates = any(p not in (None, 1) or quality != 1 or wait for _, p, quality, wait in rates)
    by_events = any(event.introduce or event.quality for _, event in each_event(scenarios))
    dispersals = _values(points, "dispersal") if by_rates or by_events else ()
    return any(how not in NEIGHBOURHOODS for _, how in dispersals)


def as_recorded(key: str, value: Any) -> Any:
    """A parameter's value for jobs and records, in which a file keeps only its name."""
    if key.rpartition(".")[2] != "quality":
        return value
    if isinstance(value, list):  # swept, or drawn
        return [as_recorded(key, each) for each in value]
    if isinstance(value, dict):  # JSON has only text for keys
        return dict(sorted((str(name), each) for name, each in value.items()))
    return quality_text(os.fspath(value)) if isinstance(value, str | os.PathLike) else value


def quality_rules(points: Sequence[Point], corners: Sequence[Point]) -> list[QualityRule]:
    """The qualities to read. `corners` hold those that may be drawn, at any of the points."""
    if not _is_given([*points, *corners], "quality"):
        return []
    given = list(_values(points, "quality", "habitat"))
    drawn = list(_values(corners, "quality"))
    choices = {(species, quality_text(each)): each for species, each in drawn}
    varies = Counter(species for species, _ in choices)
    others = [(species, each) for (species, _), each in choices.items() if varies[species] > 1]
    pairs = [(quality, habitat) for _, quality, habitat in given]
    pairs += [(each, habitat) for name, each in others for s, _, habitat in given if s == name]
    rules: dict[str, QualityRule] = {}
    paths: dict[str, Path] = {}
    for rule in (QualityRule(*pair) for pair in pairs if isinstance(pair[0], str | dict)):
        rules.setdefault(rule.name, rule)
        if isinstance(rule.source, str):
            path = Path(settle_path(rule.source)).resolve()
            if paths.setdefault(quality_text(rule.source), path) != path:
                raise FragwebError(
                    f"two files of quality are called {quality_text(rule.source)}, and results "
                    "know a file by its name; rename one"
                )
    return [rules[name] for name in sorted(rules)]


def _barrier_key(landscape: LandscapeSpec, scenarios: Scenarios) -> str | None:
    """The first key that puts a barrier on the map."""
    keys = (join("scenarios", name, "barrier") for name, e in each_event(scenarios) if e.barrier)
    return "landscape.barriers" if landscape.barriers else next(keys, None)


def _check_events(
    scenarios: Scenarios, model: Model, on_map: bool, species: Sequence[str], where: str
) -> None:
    for name, event in each_event(scenarios):
        for key in (key for key in _OF_A_WEB if getattr(event, key)):
            subject = join(where, "scenarios", name, key)
            if not model.takes_web:
                raise FragwebError(f"{subject}: {model.name} has no such rule; use web.lattice")
            if not on_map and key != "introduce":
                raise FragwebError(f"{subject}: this needs landscape: {{kind: raster}}")
        if strangers := [each for each in event.introduce or () if each not in species]:
            subject = join(where, "scenarios", name, "introduce")
            raise FragwebError(f"{subject}: {unknown('species', strangers[0], species)}")


def check_land(
    model: Model,
    landscape: LandscapeSpec,
    scenarios: Scenarios,
    points: Sequence[Point],
    where: str,
) -> None:
    """Raise unless the model and the landscape can take what the experiment says of the land."""
    on_map = landscape.kind == "raster"
    if landscape.barriers and not model.takes_web:
        key = join(where, "landscape.barriers")
        raise FragwebError(f"{key}: {model.name} has no such rule; use web.lattice")
    _check_events(scenarios, model, on_map, points[0].params.species(), where)
    is_misplaced = not on_map and _is_given(points, "quality")
    for species, quality in _values(points, "quality") if is_misplaced else ():
        if quality != 1:
            raise FragwebError(
                f"{join(where, 'params')}: {species} has quality {quality_text(quality)}, which "
                "needs landscape: {kind: raster}"
            )
    if cause := _barrier_key(landscape, scenarios):
        values = _values(points, "crossing", "dispersal")
        if lacking := {name for name, p, how in values if p is None and how != "global"}:
            raise FragwebError(
                f"{join(where, cause)} needs crossing for {some(lacking)}: the chance, from 0 to "
                "1, that a propagule arrives if it flies over a barrier. Give it under params, or "
                "a range under uncertain"
            )


def _last_restoration(events: Sequence[Event]) -> int | None:
    return max((e.steps[-1] for e in events if e.action in ("restore", "map")), default=None)


def _longest_waits(points: Sequence[Point]) -> dict[str, int]:
    """By species; empty if none waits."""
    waits = _values(points, "wait") if _is_given(points, "wait") else ()
    return {species: round(wait) for species, wait in sorted(waits, key=lambda pair: pair[1])}


def suits_all_from(events: Sequence[Event], points: Sequence[Point]) -> int:
    """The step at which the last wait for restored land ends; 0 if there is none."""
    step, wait = _last_restoration(events), max(_longest_waits(points).values(), default=0)
    return step + wait if wait and step is not None else 0


def land_warnings(
    landscape: LandscapeSpec, scenarios: Scenarios, points: Sequence[Point], burn_in: int
) -> list[str]:
    """Of barriers that are missing or ignored, and of restored land that suits only late."""
    warnings = []
    has_barrier = _barrier_key(landscape, scenarios)
    if not has_barrier and _is_given(points, "crossing"):
        warnings.append("crossing is given, but neither the landscape nor an event has a barrier")
    dispersals = _values(points, "dispersal") if has_barrier else ()
    if free := {name for name, how in dispersals if how == "global"}:
        warnings.append(f"barriers do not hinder {some(free)}, whose dispersal is global")
    waits = _longest_waits(points)
    for name, events in scenarios.items():
        step = _last_restoration(events)
        if step is None or step > burn_in:
            continue
        late = sorted((step + wait, each) for each, wait in waits.items() if step + wait > burn_in)
        if ends := [f"{species} only from step {end:,}" for end, species in late]:
            warnings.append(
                f"scenario {name}: land restored at step {step:,} suits "
                f"{first_few(ends, _MOST_LATE)}, after burn_in = {burn_in:,}, so its full effect "
                "does not show. To compare the ends, raise burn_in and steps"
            )
    return warnings
