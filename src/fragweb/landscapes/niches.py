"""The narrower habitats of single species, read from the same map as the landscape's."""

from collections.abc import Sequence
from dataclasses import replace

from fragweb.errors import FragwebError
from fragweb.landscapes.raster import Reading, read_raster
from fragweb.landscapes.spec import HabitatRule, LandscapeSpec, rule_text

_NOTICEABLE_SHARE = 0.05  # resampling alone moves a few cells of a narrower rule outside


def read_with_niches(spec: LandscapeSpec, rules: Sequence[HabitatRule]) -> Reading:
    reading = read_raster(spec)
    niches = {}
    warnings = list(reading.warnings)
    for rule in rules:
        name = rule_text(rule)
        subject = f"a species' habitat ({name})"
        try:
            narrower = read_raster(spec.model_copy(update={"habitat": rule}))
        except FragwebError as error:
            raise FragwebError(f"{subject}: {error}") from None
        niches[name] = narrower.map.habitat & reading.map.habitat
        if not niches[name].any():
            raise FragwebError(f"{subject} has no cell within the landscape's habitat")
        warnings += [f"{subject}: {w}" for w in narrower.warnings if w not in reading.warnings]
        outside = 1 - niches[name].sum() / narrower.map.habitat.sum()
        if outside > _NOTICEABLE_SHARE:
            warnings.append(
                f"{subject}: {outside:.0%} of it lies outside the landscape's habitat, and is "
                "left out"
            )
    return reading._replace(map=replace(reading.map, niches=niches), warnings=warnings)
