"""The files that `priority` names: read when a run is planned, and stored by a job."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fragweb.errors import FragwebError
from fragweb.experiment.priority import priority_of, restorable_classes
from fragweb.keys.experiment import Experiment
from fragweb.keys.landscape import LandscapeSpec
from fragweb.keys.priority import Priority
from fragweb.sim.landscapes import Bounds, rule_as_written

if TYPE_CHECKING:
    from fragweb.readers.gis.priority import PriorityReading
    from fragweb.sim.landscapes.habitat_map import HabitatMap
    from fragweb.store.job import Job


def request_of(experiment: Experiment) -> tuple[dict[str, Any], dict[str, str]]:
    """What is to be read, as a task holds it, and the paths by keys such as priority.cost."""
    priority, rules = priority_of(experiment), restorable_classes(experiment)
    assert priority
    keys = {key: value for key, value in priority.spelt_out().items() if key != "for"}
    classes = None if rules is None else list(map(rule_as_written, rules))
    request = {"priority": keys, "classes": classes}
    return request, {f"priority.{key}": path for key, path in priority.paths().items()}


def read_request(
    request: Mapping[str, Any],
    paths: Mapping[str, Any],
    spec: LandscapeSpec,
    where: str = "priority",
    ground: "HabitatMap | None" = None,
) -> "PriorityReading":
    """The layers that `request_of` asks for."""
    from fragweb.readers.gis.priority import read_priority  # GDAL is slow to load

    keys = {key: paths.get(f"priority.{key}", value) for key, value in request["priority"].items()}
    written = request["classes"]
    rules = written and [Bounds(**rule) if isinstance(rule, dict) else rule for rule in written]
    return read_priority(Priority(**keys), rules, spec, where, ground)


def digests_of(reading: "PriorityReading") -> dict[str, str]:
    """A hash of each layer but the projection, which another PROJ may spell another way."""
    from fragweb.store.rows import layer_digests

    return layer_digests({k: cells for k, cells in reading.layers.items() if k != "parcel crs"})


def store_layers(job: "Job", spec: LandscapeSpec) -> None:
    """The `classify` job of a ranking."""
    from fragweb.store.rows import layer_table

    reading = read_request(job.spec, job.task.external, spec)
    if digests_of(reading) != job.spec["digests"]:
        raise FragwebError(
            "a file of priority has changed since this run began. Run snakemake again."
        )
    job.write_table(layer_table(reading.layers))
