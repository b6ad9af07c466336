"""The config."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from pydantic import Field, field_validator

from fragweb.keys.experiment import Experiment, Scale
from fragweb.keys.landscape import Loss, Pattern
from fragweb.keys.unknowns import FIT
from fragweb.messages import shown
from fragweb.sim.models import Model, all_models
from fragweb.sim.models.community import CommunityParams
from fragweb.strict import Strict

NAME = r"\w[\w-]{0,63}"


class HasExperiments(Strict):
    experiments: dict[str, Experiment] = Field({}, description="studies, by name")

    @field_validator("experiments", mode="before")
    @classmethod
    def _names_are_safe(cls, experiments: Any) -> Any:
        """A name becomes a folder, on file systems that may ignore letter case."""
        if not isinstance(experiments, Mapping):
            return {} if experiments is None else experiments
        names = [str(name) for name in experiments]
        spellings = Counter(name.casefold() for name in names)
        for name in names:
            if not re.fullmatch(NAME, name):
                raise ValueError(
                    f"the name {shown(name)} is not allowed; use up to 64 letters, digits, _ and -"
                )
            if spellings[name.casefold()] > 1:
                raise ValueError(f"the name {name!r} differs from another only in letter case")
        return dict(zip(names, experiments.values(), strict=True))


class Config(HasExperiments):
    scale: Scale = Field("standard", description="how much of the published protocols to run")
    papers: list[str] | None = Field(None, description="those in the default target; all if unset")
    seed: int = Field(1, ge=1, description="another one reruns everything on other random numbers")
    batch_seconds: float = Field(20, gt=0, description="estimated work in one simulation job")

    @field_validator("papers", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, papers: Any) -> Any:
        return [name.strip() for name in papers.split(",")] if isinstance(papers, str) else papers


def merged(base: Any, override: Any) -> Any:
    """`base` with `override` on top. Mappings merge at every depth; other values are replaced."""
    if not (isinstance(base, Mapping) and isinstance(override, Mapping)):
        return override
    return {**base, **{key: merged(base.get(key), value) for key, value in override.items()}}


def _keys_of(model: Model) -> dict[str, Any]:
    """What the JSON Schema asks of an experiment with this model."""
    params = Pattern.model_json_schema()["properties"]
    params |= model.params.model_json_schema()["properties"]
    if "D" in params:
        params |= Loss.model_json_schema()["properties"]
    fixed = {"properties": params, "additionalProperties": False}
    swept: dict[str, Any] = {"enum": list(params)}
    if model.takes_web:
        params["c"] = {"anyOf": [params["c"], {"const": FIT}]}
    if not issubclass(model.params, CommunityParams):
        no_web = {"type": "null"}
        return {"properties": {"params": fixed, "sweep": {"propertyNames": swept}, "web": no_web}}
    named = {rf".\.{name}$": params[name] for name in model.params.OF_A_SPECIES.model_fields}
    fixed["patternProperties"] = named
    swept = {"anyOf": [swept, {"pattern": "|".join(named)}]}
    return {"properties": {"params": fixed, "sweep": {"propertyNames": swept}}, "required": ["web"]}


def json_schema() -> dict[str, Any]:
    """The config's JSON Schema, with the parameters that go with each model."""
    schema = Config.model_json_schema()
    schema["properties"]["experiments"]["type"] = ["object", "null"]
    experiment = schema["$defs"]["Experiment"]
    experiment["properties"]["model"]["enum"] = list(all_models())
    experiment["allOf"] = []
    for name, model in all_models().items():
        condition = {"properties": {"model": {"const": name}}}
        experiment["allOf"].append({"if": condition, "then": _keys_of(model)})
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
