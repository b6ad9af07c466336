"""fragweb models"""

from fragweb.errors import FragwebError
from fragweb.landscapes.spec import Loss
from fragweb.models import all_models
from fragweb.models.base import Model
from fragweb.schema.messages import allowed, not_one_of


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
        rows.append((name, str(default), allowed(field) or "a list", str(field.description)))
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    lines += ["  " + "  ".join([*map(str.ljust, row, widths), row[-1]]) for row in rows]
    return "\n".join(lines)


def run(model: str | None) -> int:
    models = all_models()
    if model and model not in models:
        raise FragwebError(not_one_of("model", model, models))
    print("\n\n".join(map(_describe, [models[model]] if model else models.values())))
    return 0
