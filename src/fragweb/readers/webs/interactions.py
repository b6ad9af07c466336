"""The terms with which GloBI (Global Biotic Interactions) says what a source does to a target."""

from functools import lru_cache
from typing import Literal

Eater = Literal["source", "target", "neither"]

_PLAIN_FEEDING = "eats preysOn eatenBy preyedUponBy"
_TERMS: dict[Eater, str] = {
    "source": """eats preysOn parasiteOf ectoparasiteOf endoparasiteOf hemiparasiteOf rootparasiteOf
        hyperparasiteOf parasitoidOf ectoparasitoid ectoparasitoidOf endoparasitoidOf pathogenOf
        hasHost pollinates visitsFlowersOf""",
    "target": """eatenBy preyedUponBy hasParasite hasEctoparasite hasEndoparasite hasHyperparasite
        hasParasitoid hasEctoparasitoid hasEndoparasitoid hasPathogen hostOf pollinatedBy
        flowersVisitedBy""",
    "neither": """interactsWith relatedTo ecologicallyRelatedTo coOccursWith adjacentTo symbiontOf
        mutualistOf commensalistOf kills killedBy visits visitedBy vectorOf hasVector
        dispersalVectorOf hasDispersalVector kleptoparasiteOf hasKleptoparasite epiphyteOf
        hasEpiphyte hasHabitat createsHabitatFor livesOn livesNear livesUnder livesInsideOf
        inhabits guestOf farms coRoostsWith laysEggsOn laysEggsIn allelopathOf""",
}
_EATERS = {term.casefold(): eater for eater, terms in _TERMS.items() for term in terms.split()}


def _letters(term: str) -> str:
    """`eatenBy`, `eaten_by` and `is eaten by` are one term."""
    return "".join(filter(str.isalpha, term.casefold().removeprefix("is ")))


@lru_cache(maxsize=256)
def eater(term: str) -> Eater | None:
    """Which end feeds on the other; None if the term is unknown."""
    return _EATERS.get(_letters(term))


def is_plain_feeding(term: str) -> bool:
    """Parasites and pollinators feed too, but not everyone wants them in a food web."""
    return _letters(term) in _PLAIN_FEEDING.casefold().split()
