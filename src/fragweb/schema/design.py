"""An experiment with every default filled in, every point listed and every value checked."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.landscapes.spec import MAX_CELLS, Habitat, LandscapeSpec, Pattern
from fragweb.models import all_models
from fragweb.models.base import ROUNDING, Model, Params
from fragweb.schema.experiment import Experiment, Range, Scale
from fragweb.schema.messages import join, not_one_of, validate

MAX_POINTS = 100_000
MAX_ROWS = 20_000_000
_ODE_TIME = 500


class Point(NamedTuple):
    swept: dict[str, Any]
    params: Params
    habitat: Habitat


class _ImpossibleQ(FragwebError):
    pass


@dataclass(frozen=True)
class Design:
    model: Model
    experiment: Experiment
    landscape: LandscapeSpec
    shape: tuple[int, int]  # of a generated landscape
    steps: int
    burn_in: int
    replicates: int
    points: list[Point]

    @property
    def swept(self) -> list[str]:
        return list(self.points[0].swept)

    @property
    def varied(self) -> list[str]:
        """The swept parameters that take more than one value."""
        return [name for name in self.swept if len({p.swept[name] for p in self.points}) > 1]

    @property
    def on_map(self) -> bool:
        return self.landscape.kind == "raster"

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """The experiment spelt out in full, for jobs and records. A map keeps only its name."""
        given = self.experiment.as_written()
        fixed = self.points[0].params.model_dump(mode="json", exclude={"s", "q"})
        pattern = {**self.landscape.model_dump(), **self.experiment.params}
        if "clustering" not in self.swept and pattern["clustering"] is None:
            usable = _pattern_keys(self.model, self.landscape)
            pattern |= self.points[0].params.model_dump(include={"s", "q"} & usable)
        fixed |= {k: float(pattern[k]) for k in Pattern.model_fields if pattern[k] is not None}
        grids = [
            {name: self._as_checked(name, v) for name, v in g.items()}
            for g in self.experiment.grids()
        ]
        resolved: dict[str, Any] = {
            "model": self.model.name,
            "params": {name: value for name, value in fixed.items() if name not in self.swept},
            "sweep": grids if len(grids) > 1 else grids[0],
            "steps": self.steps,
            "seed": self.experiment.seed,
        }
        resolved |= {key: True for key in ("valid_only", "series") if key in given}
        if self.model.landscape:
            landscape = self.landscape.model_dump(
                exclude_defaults=True, exclude=set(Pattern.model_fields)
            )
            names = {key: PurePath(path).name for key, path in self.landscape.paths().items()}
            resolved["landscape"] = landscape | names
        if self.model.lattice:
            resolved |= {"burn_in": self.burn_in, "replicates": self.replicates}
            resolved |= {} if self.on_map else {"size": list(self.shape)}
            resolved |= {"snapshots": given["snapshots"]} if "snapshots" in given else {}
        return resolved

    def _as_checked(self, name: str, values: list[Any] | Range) -> Any:
        """Sweep values as their parameter's type: "1e-5" becomes a number."""
        if isinstance(values, Range):
            return values.model_dump(by_alias=True)
        example = self.points[0].swept[name]
        if isinstance(example, tuple):
            return [[float(part) for part in value] for value in values]
        return [
            value if isinstance(example, str) else type(example)(float(value)) for value in values
        ]


def read_design(data: object, where: str = "", scale: Scale | None = None) -> Design:
    """Check an experiment; `where` is its key in the file, for messages."""
    experiment = validate(Experiment, data, where)
    if scale in experiment.scales:
        replaced = experiment.scales[scale]
        merged = experiment.as_written() | replaced
        if isinstance(replaced.get("params"), dict):
            merged["params"] = experiment.params | replaced["params"]
        experiment = validate(Experiment, merged, join(where, "scales", scale))
    model = all_models()[experiment.model]
    if experiment.landscape and not model.landscape:
        raise FragwebError(f"{join(where, 'landscape')}: {model.name} takes none; set its areas")
    landscape = experiment.landscape or LandscapeSpec(kind=model.landscape or "random")
    steps, burn_in = _run_length(experiment, model, where)
    replicates = (experiment.replicates or model.lattice.replicates) if model.lattice else 1
    points = _points(experiment, model, landscape, where)
    rows = replicates * len(points) * len(points[0].params.columns())
    if rows > MAX_ROWS:
        raise FragwebError(
            f"{join(where, 'sweep')}: {len(points):,} points × {replicates:,} replicates give "
            f"{rows:,} rows; allowed: at most {MAX_ROWS:,}"
        )
    for point in points:
        for name, step in point.params.timed().items():
            if step >= steps:
                raise FragwebError(f"{join(where, name)} = {step}: allowed: below steps = {steps}")
    shape = _shape(experiment, model, landscape, where)
    return Design(model, experiment, landscape, shape, steps, burn_in, replicates, points)


def _run_length(experiment: Experiment, model: Model, where: str) -> tuple[int, int]:
    paper = model.lattice
    steps = experiment.steps or (paper.steps if paper else _ODE_TIME)
    burn_in = experiment.burn_in
    if burn_in is None:
        burn_in = steps * paper.burn_in // paper.steps if paper else 0
    if burn_in >= steps and (paper or experiment.steps):
        raise FragwebError(f"{join(where, 'burn_in')} = {burn_in}: allowed: below steps = {steps}")
    if not all(0 <= step <= steps for step in experiment.snapshots):
        key = join(where, "snapshots")
        raise FragwebError(f"{key} = {experiment.snapshots}: allowed: 0 to steps = {steps}")
    return steps, burn_in


def _shape(
    experiment: Experiment, model: Model, landscape: LandscapeSpec, where: str
) -> tuple[int, int]:
    key, size = join(where, "size"), experiment.size
    if size and landscape.kind == "raster":
        raise FragwebError(f"{key} = {size}: a map has its own size; use landscape.coarsen")
    size = size or (model.lattice.size if model.lattice else 100)
    shape = (size, size) if isinstance(size, int) else size
    if math.prod(shape) > MAX_CELLS:
        raise FragwebError(f"{key} = {size}: {math.prod(shape):,} cells; allowed: {MAX_CELLS:,}")
    return shape


def _pattern_keys(model: Model, landscape: LandscapeSpec) -> set[str]:
    """Which of s, q and clustering mean something here."""
    if landscape.kind == "clustered":
        return set(Pattern.model_fields)
    return {"s"} if landscape.kind == "random" and model.landscape else set()


def _check_names(names: dict[str, str], model: Model, landscape: LandscapeSpec) -> None:
    """`names` maps each parameter to the key that set it."""
    usable = _pattern_keys(model, landscape)
    for name, key in names.items():
        if name in Pattern.model_fields and name not in usable:
            raise FragwebError(
                f"{key}: has no effect on a {landscape.kind} landscape; it needs "
                "landscape: {kind: clustered}"
            )
        if name not in {*model.params.model_fields, *usable}:
            choices = [*model.params.model_fields, *sorted(usable)]
            raise FragwebError(f"{key}: {not_one_of(f'parameter of {model.name}', name, choices)}")
    if {"q", "clustering"} <= set(names):
        raise FragwebError(f"{names['clustering']}: give q or clustering, not both")


def _points(
    experiment: Experiment, model: Model, landscape: LandscapeSpec, where: str
) -> list[Point]:
    grids, key = experiment.grids(), join(where, "sweep")
    swept = list(grids[0])
    if any(set(grid) != set(swept) for grid in grids):
        raise FragwebError(f"{key}: every mapping of the list must sweep the same parameters")
    sizes = [[v.count() if isinstance(v, Range) else len(v) for v in g.values()] for g in grids]
    if (count := sum(map(math.prod, sizes))) > MAX_POINTS:
        raise FragwebError(f"{key} has {count:,} points; allowed: at most {MAX_POINTS:,}")
    pattern = landscape.model_dump(include=set(Pattern.model_fields), exclude_none=True)
    if twice := set(pattern) & set(experiment.params):
        raise FragwebError(f"{join(where, 'params', min(twice))}: also set under landscape")
    sections = {"landscape": pattern, "params": experiment.params, "sweep": swept}
    names = {name: join(where, part, name) for part, keys in sections.items() for name in keys}
    _check_names(names, model, landscape)

    points: dict[tuple[Any, ...], Point] = {}
    for grid in grids:
        axes = [v.values() if isinstance(v := grid[name], Range) else v for name in swept]
        for values in itertools.product(*axes):
            given = pattern | experiment.params | dict(zip(swept, values, strict=True))
            try:
                point = _point(given, swept, model, landscape)
            except FragwebError as error:
                if experiment.valid_only and isinstance(error, _ImpossibleQ):
                    continue
                raise FragwebError(_locate(str(error), names, where)) from None
            points.setdefault(tuple(point.swept.values()), point)
    if not points:
        raise FragwebError(f"{key}: no point has a q between 2 − 1/s and 1")
    return list(points.values())


def _locate(message: str, names: dict[str, str], where: str) -> str:
    """Put the full key in place of the parameter's name that starts each line."""
    lines = [line.lstrip(": ").partition(" ") for line in message.splitlines()]
    return "\n".join(f"{names.get(n, join(where, 'params', n))} {rest}" for n, _, rest in lines)


def _point(
    given: dict[str, Any], swept: list[str], model: Model, landscape: LandscapeSpec
) -> Point:
    own = model.params.model_fields
    pattern = validate(Pattern, {k: v for k, v in given.items() if k in Pattern.model_fields})
    params = validate(model.params, {k: v for k, v in given.items() if k in own})
    values = vars(pattern) | vars(params)
    s, q, D = values["s"], values["q"], values.get("D", 0.0)
    if landscape.kind == "raster":
        s = q = None
    elif landscape.kind == "random":
        q = None
    else:
        if s is None:
            s, D = round(1 - D, 12), 0.0
        if pattern.clustering is not None:
            q = round(s + pattern.clustering * (1 - s), 12)
        if q is None:
            raise FragwebError("q is missing: a clustered landscape needs q or clustering")
        uniform = s == 0 or (s == 1 and (q == 1 or values["s"] is None))
        if not uniform and not 2 - 1 / s + ROUNDING < q < 1:
            raise _ImpossibleQ(
                f"q = {q:g}: allowed: above 2 − 1/s = {2 - 1 / s:.4g} and below 1, at s = {s:g}"
            )
    habitat = Habitat(s, q, D, values.get("p", 0.0))
    return Point({name: values[name] for name in swept}, params, habitat)
