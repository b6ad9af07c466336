"""The models, found by name: each subpackage's `spec.py` lists its own in `MODELS`."""

from functools import cache
from importlib import import_module
from pathlib import Path

from fragweb.models.base import Model


@cache
def all_models() -> dict[str, Model]:
    packages = sorted(spec.parent.name for spec in Path(__file__).parent.glob("*/spec.py"))
    specs = [import_module(f"fragweb.models.{package}.spec") for package in packages]
    return {model.name: model for spec in specs for model in spec.MODELS}
