"""Webs as graphs of nodes and edges: GML, Pajek, and NetworkX's list of edges."""

import html
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.keys.names import quoted, some, tidy
from fragweb.keys.web import Side
from fragweb.readers.webs.links import Links, is_number, weight_kind
from fragweb.readers.webs.table import RowProblem

NAME_KEYS = ("name", "label", "species")  # of a node, in order of preference
SEVERAL = "holds several graphs, or groups of nodes; export one flat graph"
UNDIRECTED = "has undirected edges, which cannot say who eats whom; export a directed graph"

_WORD = re.compile(r'"[^"]*"|[\[\]]|[^\s\[\]]+')
_GML_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_PAJEK_EXTRAS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?'?([^,')}]*)")


class Graph(NamedTuple):
    names: dict[str, str]  # by id
    edges: list[tuple[str, str, str]]  # source, target, weight

    def add_node(self, identity: str, *names: str | None) -> None:
        """The node gets the first of `names` that is not blank, or else its id."""
        if identity in self.names or not tidy(identity):
            raise FragwebError(f"each node needs an id of its own, which {quoted(identity)} is not")
        self.names[identity] = next(filter(None, (tidy(name or "") for name in (*names, identity))))


def _gml_pairs(text: str) -> list[tuple[str, Any]]:
    """GML is keys and values, where a value in brackets is more of the same."""
    open_lists: list[list[tuple[str, Any]]] = [[]]
    tokens = iter(_WORD.findall(_GML_COMMENT.sub("", text.replace("\r", "\n"))))
    for key in tokens:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif (value := next(tokens, "]")) == "]" or not key.isidentifier():
            raise FragwebError(f"is no valid GML, at {quoted(key)}; export it again")
        elif value == "[":
            open_lists.append([])
            open_lists[-2].append((key.casefold(), open_lists[-1]))
        else:
            open_lists[-1].append((key.casefold(), html.unescape(value.strip('"'))))
    if len(open_lists) > 1:
        raise FragwebError("is GML that ends too early; export it again")
    return open_lists[0]


def _gml(text: str) -> Graph:
    def blocks(pairs: list[tuple[str, Any]], kind: str) -> list[Any]:
        return [value for key, value in pairs if key == kind and isinstance(value, list)]

    def values(pairs: list[tuple[str, Any]]) -> dict[str, str]:
        return {key: value for key, value in pairs if isinstance(value, str)}

    graphs = blocks(_gml_pairs(text), "graph")
    if len(graphs) != 1:
        raise FragwebError(SEVERAL)
    if values(graphs[0]).get("directed") != "1":
        raise FragwebError(UNDIRECTED)
    graph = Graph({}, [])
    for node in map(values, blocks(graphs[0], "node")):
        graph.add_node(node.get("id", ""), *map(node.get, NAME_KEYS))
    for edge in map(values, blocks(graphs[0], "edge")):
        weight = edge.get("weight", edge.get("value", "1"))
        graph.edges.append((edge.get("source", ""), edge.get("target", ""), weight))
    return graph


def _pajek(text: str) -> Graph:
    graph = Graph({}, [])
    section = ""
    count = ""  # of the vertices, which need no line each
    is_network = True  # a project file also lists values for each vertex
    for number, line in enumerate(text.splitlines(), start=1):
        first, *rest = [word.strip('"') for word in _WORD.findall(line)] or ["%"]
        if first.startswith("*"):
            section = first.casefold()
            is_network = section == "*network" or (is_network and section not in _PAJEK_EXTRAS)
            if is_network and section == "*vertices":
                if count:
                    raise FragwebError(SEVERAL)
                count = "".join(rest[:1])
        elif first.startswith("%") or not is_network:
            continue
        elif section == "*vertices":
            graph.add_node(first, *rest[:1])
        elif section == "*arcs" and rest:
            graph.edges.append((first, rest[0], next(filter(is_number, rest[1:2]), "1")))
        elif section == "*arcslist":
            graph.edges.extend((first, target, "1") for target in rest)
        elif section.startswith("*edges"):
            raise FragwebError(UNDIRECTED)
        else:
            raise RowProblem(number, "of a Pajek file, only *Vertices and *Arcs can be read")
    if not graph.names:
        graph.names.update({end: end for edge in graph.edges for end in edge[:2]})
    return graph


def _networkx(text: str) -> Graph:
    """Each line is `source target {attributes}`."""
    graph = Graph({}, [])
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip() and not line.startswith("#"):
            pair, _, attributes = line.partition("{")
            separator = pair[-1:] if attributes else " "
            ends = [tidy(end) for end in pair.split(separator or " ") if tidy(end)]
            if len(ends) != 2:
                raise RowProblem(
                    number,
                    f"{quoted(pair.strip())} is not two names; if names hold spaces, write the "
                    "list with another delimiter, or as GraphML",
                )
            weight = _NETWORKX_WEIGHT.search(attributes)
            graph.names.update({end: end for end in ends})
            graph.edges.append((ends[0], ends[1], weight[1] if weight else "1"))
    return graph


_PARSERS: dict[str, Callable[[str], Graph]] = {
    r"(?im)^[ \t]*\*vertices\s+\d": _pajek,
    r"(?m)^[ \t]*graph\s*\[": _gml,
    r"\A(?:#.*\n)*[^{\n]+[ \t,;|]\{(?:'.*)?\}\s*?(?:\n|\Z)": _networkx,
}
_SNIFFED_CHARACTERS = 4096


def graph_in(text: str) -> Graph | None:
    """The graph, or None if the text is in none of these formats."""
    start = "\n".join(text[:_SNIFFED_CHARACTERS].splitlines())
    return next((parse(text) for sign, parse in _PARSERS.items() if re.search(sign, start)), None)


def read_graph(graph: Graph, side: Side | None, links: Links) -> None:
    for name in graph.names.values():
        links.add_species(name)
    if side not in ("first", "second"):
        raise FragwebError(
            "a graph does not say who eats whom; give consumers: first if each edge's source "
            "eats its target, or second if its target eats its source (--consumers)"
        )
    if twice := [name for name, count in Counter(graph.names.values()).items() if count > 1]:
        raise FragwebError(f"several nodes are named {some(twice)}; merge or rename them")
    for source, target, weight in graph.edges:
        edge = f"the edge from {quoted(source)} to {quoted(target)}"
        if source not in graph.names or target not in graph.names:
            raise FragwebError(f"{edge} has an end that is no node; add the node")
        if weight_kind(weight) is None:
            raise FragwebError(f"{edge} has the weight {quoted(weight)}; write a number")
        if links.is_link(weight, line=0, under="weight"):
            consumer, prey = (source, target) if side == "first" else (target, source)
            links.add_link(graph.names[consumer], graph.names[prey])
