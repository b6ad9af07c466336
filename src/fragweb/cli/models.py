"""fragweb models: lists the models and their parameters."""

import argparse

from pydantic.fields import FieldInfo

from fragweb.errors import FragwebError
from fragweb.keys.landscape import Loss
from fragweb.messages import allowed, not_one_of
from fragweb.sim.models import Model, all_models


def _range(field: FieldInfo) -> str:
    if field.annotation is bool:
        return "true or false"
    if field.examples:
        return ", ".join(str(example).replace("'", "") for example in field.examples) + ", …"
    return allowed(field) or "a list"


def _describe(model: Model) -> str:
    lines = [f"{model.name}: {model.summary}"]
    if run := model.lattice:
        lines.append(
            f"  by default: size {run.size}, steps {run.steps}, burn_in {run.burn_in}, "
            f"replicates {run.replicates}, {model.landscape} landscape"
        )
    rows = [("parameter", "default", "range", "meaning")]
    fields = model.params.model_fields
    if "D" in fields:
        fields = {"D": fields["D"], **Loss.model_fields, **fields}
    for name, field in fields.items():
        default = list(field.default) if isinstance(field.default, tuple) else field.default
        rows.append((name, str(default), _range(field), str(field.description)))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    lines += ["  " + "  ".join([*map(str.ljust, row, widths), row[-1]]) for row in rows]
    if model.takes_web:
        lines.append(
            "  It needs web: {eats: …} or {path: …}. NAME.c sets c for one species, and beats "
            "web.traits, which beats plain c; so for all but D and lost."
        )
    return "\n".join(lines)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", help="show only this one")


def run(model: str | None) -> int:
    """Print the parameters of one model, or of all. Returns 0."""
    models = all_models()
    if model and model not in models:
        raise FragwebError(not_one_of("model", model, models))
    print("\n\n".join(map(_describe, [models[model]] if model else models.values())))
    return 0
