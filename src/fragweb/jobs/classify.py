"""A user's map → habitat and valid cells; or the files that events name → layers on its grid."""

from fragweb.errors import FragwebError
from fragweb.jobs.job import Job
from fragweb.landscapes.niches import read_with_niches
from fragweb.landscapes.spec import Bounds, LandscapeSpec
from fragweb.scenarios.layers import read_layers
from fragweb.scenarios.spec import read_spelt_out
from fragweb.storage.map_digest import layers_digest, map_digest
from fragweb.storage.rows import layer_table, map_table


def run(job: Job) -> None:
    external = job.task.external
    of_landscape = {key: external[key] for key in external.keys() & LandscapeSpec.model_fields}
    spec = LandscapeSpec(**job.spec["landscape"] | of_landscape)
    written = job.spec.get("niches", [])
    rules = [Bounds(**rule) if isinstance(rule, dict) else rule for rule in written]
    if "scenarios" in job.spec:
        scenarios = read_spelt_out(job.spec["scenarios"], external)
        layers = read_layers(scenarios, spec, rules, job.spec["shape"]).layers
        subject, digest, table = (
            "a file of the scenarios",
            layers_digest(layers),
            layer_table(layers),
        )
    else:
        habitat_map = read_with_niches(spec, rules).map
        subject, digest, table = str(spec.path), map_digest(habitat_map), map_table(habitat_map)
    if digest != job.spec["digest"]:
        raise FragwebError(f"{subject} has changed since this run began. Run snakemake again.")
    job.write_table(table)
