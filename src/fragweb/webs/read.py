"""A web and its species' traits, from the keys under `web`."""

from collections.abc import Collection
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.webs.spec import Traits, WebSpec
from fragweb.webs.web import Web


class WebReading(NamedTuple):
    web: Web
    traits: Traits
    warnings: list[str]  # they name files without their folders
    files: list[str]  # the paths that were read
    checksums: dict[str, str]  # SHA-256, by each file's name

    def spelt_out(self) -> dict[str, Any]:
        """The keys of a `WebSpec` that needs no file. The traits belong with the parameters."""
        checksums = {"checksums": self.checksums} if self.checksums else {}
        return {"eats": self.web.as_eats(), **checksums}


def read_web(spec: WebSpec, parameters: Collection[str] = ()) -> WebReading:
    """`parameters` are those that a species may have, and so the columns of its traits."""
    if spec.eats is None or isinstance(spec.traits, str):
        raise FragwebError("files cannot be read; give eats")
    return WebReading(Web.of(spec.eats), spec.traits or {}, [], [], spec.checksums)
