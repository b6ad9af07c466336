"""What the header of a column says about it."""

from functools import lru_cache
from typing import Literal, NamedTuple

from fragweb.webs.names import words

Role = Literal["consumer", "resource", "end"]  # an end of a link, with no word on who eats

_ROLE_WORDS: dict[Role, str] = {
    "consumer": "consumer con predator pred parasitoid parasite herbivore grazer pollinator eater",
    "resource": "resource res prey host plant food diet eaten eats",
    "end": "source target from to node vertex species sp spp taxon v x col column var",
}
_ROLES = {
    form: role
    for role, listed in _ROLE_WORDS.items()
    for word in listed.split()
    for form in (word, f"{word}s")
}
# `prey name` holds species, and so does `prey id` if nothing else does. `prey mass` does not.
_NAME_WORDS = frozenset(
    words("name names species sp spp taxon taxa taxonomy scientific latin label item node")
)
_CODE_WORDS = frozenset(words("id code no nr number index common group guild genus family"))
_WEIGHT_WORDS = frozenset(
    words("weight weights strength value link links interaction interactions count counts n")
    + words("frequency freq flux flow proportion fraction share percent presence present visits")
)
_WEIGHT_QUALIFIERS = frozenset(words("diet edge of number no feeding trophic"))


class Heading(NamedTuple):
    role: Role
    is_code: bool


@lru_cache(maxsize=4096)  # a matrix repeats a few cells
def heading(text: str) -> Heading | None:
    found = words(text)
    if len(found) == 1 and _ROLES.get(found[0].rstrip("012")) == "end":
        return Heading("end", is_code=False)
    telling = [word for word in found if word not in _NAME_WORDS | _CODE_WORDS]
    roles = {_ROLES.get(word) for word in telling}
    if len(roles) == 1 and (role := roles.pop()):
        return Heading(role, is_code=bool(_CODE_WORDS.intersection(found)))
    if len(found) == 2 and _ROLES.get(found[0]) == "end" and found[1] in ("1", "2", "a", "b"):
        return Heading("end", is_code=False)
    return None


def role_of(text: str) -> Role | None:
    found = heading(text)
    return found.role if found else None


def names_a_weight(text: str) -> bool:
    found = set(words(text.partition("(")[0]))
    return bool(found & _WEIGHT_WORDS) and found <= _WEIGHT_WORDS | _WEIGHT_QUALIFIERS


def names_species(text: str) -> bool:
    """Such as `Species` or `Scientific name`."""
    found = set(words(text))
    return bool(found) and found <= _NAME_WORDS


def columns_of(role: Role, header: list[str]) -> list[int]:
    """Those that hold names if there are any, or else those that hold codes."""
    headings = {column: heading(text) for column, text in enumerate(header)}
    found = {column: each for column, each in headings.items() if each and each.role == role}
    return [column for column, each in found.items() if not each.is_code] or list(found)
