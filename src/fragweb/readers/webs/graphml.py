"""Webs in GraphML, as igraph, NetworkX, Gephi, Cytoscape and yEd write it."""

import io
from collections.abc import Iterator
from typing import Any

from fragweb.errors import FragwebError
from fragweb.keys.names import tidy
from fragweb.readers.webs.graphs import NAME_KEYS, SEVERAL, UNDIRECTED, Graph
from fragweb.sim.models.community import MAX_SPECIES, check_species_count

_MAX_NODES = 2 * MAX_SPECIES  # with room for names that are ignored
_MAX_DEPTH = 64


def _tag(element: Any) -> str:
    return element.tag.rpartition("}")[2]


def _elements(data: bytes) -> Iterator[Any]:
    """Yield each element as it ends. Entities are refused: they may expand, or read other files."""
    from defusedxml import DefusedXmlException, ElementTree

    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(data), ("start", "end")):
            depth += 1 if event == "start" else -1
            if event == "end":
                yield element
            elif depth > _MAX_DEPTH or (depth == 1 and _tag(element) != "graphml"):
                raise FragwebError("is XML or HTML, but no GraphML; save it as GraphML or CSV")
    except DefusedXmlException:
        raise FragwebError("declares XML entities, which are refused; export it again") from None
    except FragwebError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise FragwebError(f"is no valid GraphML ({error}); export it again") from None


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.graph = Graph({}, [])
        self._key_names: dict[str, str] = {}
        self._default_weight = "1"
        self._directed: set[str | None] = set()  # what the edges say of themselves
        self._graph_count = 0
        readers = {"key": self._key, "node": self._node, "edge": self._edge, "graph": self._graph}
        for element in _elements(data):
            if read := readers.get(_tag(element)):
                read(element)
                element.clear()

    def _values(self, element: Any) -> dict[str, str]:
        data = (child for child in element if _tag(child) == "data")
        return {self._key_names.get(each.get("key"), ""): tidy(each.text or "") for each in data}

    def _key(self, key: Any) -> None:
        name = self._key_names[key.get("id")] = key.get("attr.name", key.get("id", "")).casefold()
        if name == "weight" and key.get("for") != "node":
            defaults = (tidy(child.text or "") for child in key if _tag(child) == "default")
            self._default_weight = next(defaults, self._default_weight)

    def _node(self, node: Any) -> None:
        values = self._values(node)
        drawn = [part.text for part in node.iter() if _tag(part) == "NodeLabel"]
        self.graph.add_node(node.get("id", ""), *map(values.get, NAME_KEYS), *drawn)
        if len(self.graph.names) > _MAX_NODES:
            check_species_count(len(self.graph.names))

    def _edge(self, edge: Any) -> None:
        self._directed.add(edge.get("directed"))
        weight = self._values(edge).get("weight", self._default_weight)
        self.graph.edges.append((edge.get("source", ""), edge.get("target", ""), weight))

    def _graph(self, graph: Any) -> None:
        self._graph_count += 1
        if self._graph_count > 1:
            raise FragwebError(SEVERAL)
        by_default = None in self._directed and graph.get("edgedefault") == "undirected"
        if by_default or "false" in self._directed:
            raise FragwebError(UNDIRECTED)


def graphml_graph(data: bytes) -> Graph:
    return _Reader(data).graph
