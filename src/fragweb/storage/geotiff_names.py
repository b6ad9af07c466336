"""The names of an experiment's GeoTIFFs."""

from collections.abc import Iterable

from fragweb.webs.as_text import file_stems

_OF_NO_SPECIES = ("habitat", "habitat_left", "richness")


def species_files(species: Iterable[str]) -> dict[str, str]:
    """Each one's file, without its suffix."""
    return file_stems(species, _OF_NO_SPECIES)
