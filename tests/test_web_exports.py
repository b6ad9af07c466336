"""Webs as databases and other programs export them."""

import io
import json
import re
import sys

import pytest

from fragweb.cli import main
from fragweb.errors import FragwebError
from fragweb.readers.yaml_file import read_yaml
from fragweb.sim.models.community import Web
from tests.webs import EATS, MEADOW, NAMES, PAIRS, matrix, read, save, text

ARCS = [(NAMES.index(prey) + 1, NAMES.index(consumer) + 1) for consumer, prey in PAIRS]
VERTICES = "*Vertices 5\n" + "".join(f'{n} "{name}" 0.1 0.2\n' for n, name in enumerate(NAMES, 1))
PAJEK = VERTICES + "*Arcs\n" + "".join(f"{one} {other} 2.5\n" for one, other in ARCS)
GML = (
    'Creator "a program"\ngraph\n[\n directed 1\n'
    + "".join(f' node [ id {n} label "{s}" graphics [ x 1 ] ]\n' for n, s in enumerate(NAMES, 1))
    + "".join(f" edge [ source {one} target {other} ]\n" for one, other in ARCS)
    + " edge [ source 1 target 2 weight 0.0 ]\n]\n"
).replace("è", "&#232;")
GLOBI = [
    ["source_taxon_name", "interaction_type", "target_taxon_name"],
    *([consumer, "preysOn", prey] for consumer, prey in PAIRS[:2]),
    *([prey, "eatenBy", consumer] for consumer, prey in PAIRS[2:]),
]
FULL_GLOBI = [
    [
        *("sourceTaxonId", "sourceTaxonName", "sourceTaxonSpeciesName", "interactionTypeName"),
        *("targetTaxonId", "targetTaxonName", "targetTaxonSpeciesName"),
    ],
    *(["T:1", source, source, term, "T:2", target, target] for source, term, target in GLOBI[1:]),
]
SITES = [["Site", "year", "predator", "prey"], *(["meadow", "2020", *pair] for pair in PAIRS)]
SITES += [["pond", "2020", "pike", "roach"], ["meadow", "2021", "fox", "grass"]]
EATERS = list(EATS)
DIETS = matrix("0.5", rows=[*EATERS, "grass", "trèfle"], columns=EATERS)


def counted(rows, first=1):
    return [[str(number), *row] for number, row in enumerate(rows, first)]


def with_column(name, value, last_row=()):
    rows = [["predator", "prey", "place", name], *([*pair, "A", value] for pair in PAIRS)]
    return [*rows, list(last_row)]


SAME = {
    "GloBI": (GLOBI, None),
    "GloBI, with a side": (GLOBI, "first"),
    "GloBI, target first": ([row[::-1] for row in GLOBI], None),
    "GloBI from a database": ([[c.lower() for c in FULL_GLOBI[0]], *FULL_GLOBI[1:]], None),
    "further prey first": (
        "prey 2,prey,consumer\n,grass,brown hare\ntrèfle,grass,vole\nvole,brown hare,fox",
        None,
    ),
    "coloured": (text(GLOBI).replace("fox", "\x1b[32mfox\x1b[0m", 1), None),
    "GloBI in full": (FULL_GLOBI, None),
    "terms beside roles": (
        [["prey", "predator", "type"], *([b, a, "eats"] for a, b in PAIRS)],
        None,
    ),
    "ids beside names": (
        [["from_id", "from_name", "to_id", "to_name"], *(["1", a, "2", b] for a, b in PAIRS)],
        "first",
    ),
    "cited": ([["species", "prey", "Source"], *([*pair, "Smith"] for pair in PAIRS)], None),
    "eaten by": ([["source", "taxon", "eaten_by"], *(["Smith", b, a] for a, b in PAIRS)], None),
    "further prey": ([["consumer", "prey", "prey.1"], *([a, *b] for a, b in EATS.items())], None),
    "numbered prey": ([["Species", "Prey1", "Prey2"], *([a, *b] for a, b in EATS.items())], None),
    "R": (text([["consumer", "resource"], *counted(PAIRS)], "\t"), None),
    "R, last column blank": (
        [["consumer", "prey", "note"], *counted([*p, ""] for p in PAIRS)],
        None,
    ),
    "R, saved twice": ([["X", "from", "to"], *counted(PAIRS)], "first"),
    "a separator ends each row": ([["consumer", "prey"], *([*pair, ""] for pair in PAIRS)], None),
    "Ecopath": ([["", "Prey \\ predator", "1", "2", "3"], *counted(DIETS[1:])], None),
    "remarks": ([[*row, "seen" if row[0] else "Remarks"] for row in matrix()], "columns"),
    "Pajek": (PAJEK, "second"),
    "Pajek project": (f"*Partition a\n*Vertices 5\n1\n*Network b\n{PAJEK}*Edges\n", "second"),
    "GML": (GML, "second"),
    "NetworkX": ("".join(f"{a},{b},{{}}\n" for a, b in PAIRS) + "grass,fox,{'weight': 0}", "first"),
}


@pytest.mark.parametrize("kind", SAME)
def test_the_same_web_with_no_warning(tmp_path, kind):
    content, consumers = SAME[kind]
    reading = read(path=save(tmp_path / "web", content), consumers=consumers)
    assert (reading.web, reading.warnings) == (MEADOW, [])


NOTED = {
    "ids as decimals": ([["", "", "1.0", "2.0", "3.0"], *counted(DIETS[1:])], "columns", "matched"),
    "no feeding": (
        [*GLOBI, ["fox", "interactsWith", "owl"]],
        None,
        r"'interactsWith' .* out \(1\)",
    ),
    "parasites": (
        [*GLOBI, ["vole", "hasParasite", "fox"]],
        None,
        "'hasParasite' were read as feed",
    ),
    "rows from 1": (
        [matrix()[0], *counted(r[1:] for r in matrix()[1:])],
        "columns",
        "only numbers",
    ),
    "rows from 0": ([matrix()[0], *counted((r[1:] for r in matrix()[1:]), 0)], "columns", "order"),
    "a nought": (with_column("seen", "no"), None, "'no' under 'seen' may mean no link"),
    "species aside": (with_column("also eats", "grass"), None, "'also eats' was passed over"),
    "a sheet of notes": ({"Read me": [["a", "b"]], "2020": GLOBI}, None, "'2020' was read"),
}


@pytest.mark.parametrize("kind", NOTED)
def test_the_same_web_with_a_warning(tmp_path, kind):
    content, consumers, note = NOTED[kind]
    reading = read(path=save(tmp_path / "web", content), consumers=consumers)
    assert reading.web == MEADOW
    (warning,) = reading.warnings
    assert re.search(note, warning)


REFUSED = {
    "unknown term": ([*GLOBI, ["fox", "greets", "vole"]], {}, "line 7: 'greets' under"),
    "contrary terms": (GLOBI[:3], {"consumers": "second"}, "the opposite of consumers = second"),
    "hidden weight": (with_column("diet_prop", "1", ["vole", "fox", "A", "0"]), {}, "line 7: '0'"),
    "cited, unknown header": (
        "species,Räuber,source\na,b,Smith",
        {"consumers": "second"},
        "beyond",
    ),
    "counts in names": (
        [["", *(f"{name} (N=4)" for name in EATERS)], *DIETS[1:]],
        {"consumers": "columns"},
        r"'brown hare \(N=4\)' has no row of that name, and may be the row 'brown hare'",
    ),
    "no such column": (SITES, {"where": {"sight": "pond"}}, "Did you mean 'Site'"),
    "no such value": (SITES, {"where": {"site": ["pond", "medow"]}}, "Did you mean 'meadow'"),
    "no such row": (SITES, {"where": {"site": "pond", "year": 2021}}, "no row has all"),
    "where in a matrix": (matrix(), {"where": {"a": "b"}, "consumers": "rows"}, "an edge list"),
    "JSON": (json.dumps({"nodes": [], "links": []}, indent=1), {"consumers": "first"}, "is JSON"),
    "Graphviz": ("digraph web {\n a -> b\n}", {"consumers": "first"}, "is a Graphviz file"),
    "undirected Pajek": (PAJEK.replace("Arcs", "Edges"), {"consumers": "first"}, "undirected"),
    "undirected GML": (GML.replace("directed 1", ""), {"consumers": "first"}, "undirected"),
    "cut GML": (GML[:-3], {"consumers": "first"}, "ends too early"),
    "spaces in NetworkX": ("brown hare grass {}\n", {"consumers": "first"}, "is not two names"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_an_unclear_export_is_refused(tmp_path, kind):
    content, keys, message = REFUSED[kind]
    with pytest.raises(FragwebError, match=message):
        read(path=save(tmp_path / "web", content), **keys)


def test_a_column_under_ignore_raises_no_doubt(tmp_path):
    reading = read(path=save(tmp_path / "web", with_column("n_lost", "0")), ignore="n_lost")
    assert (reading.web, reading.warnings) == (MEADOW, [])


def test_where_chooses_one_web_of_several(tmp_path, capsys):
    path = save(tmp_path / "web", SITES)
    (warning,) = read(path=path).warnings
    assert "'meadow', 'pond' under 'Site' were merged" in warning and "--where" in warning
    reading = read(path=path, where={"site": "Meadow", "year": 2020})
    assert (reading.web, reading.warnings) == (MEADOW, [])
    flags = ["--where", "site=meadow", "--where", "site=pond", "--where", "year=2020"]
    assert main(["web", str(path), "--json", *flags]) == 0
    assert Web.of(json.loads(capsys.readouterr().out)["eats"]) == Web.of(EATS | {"pike": ["roach"]})
    config = read_yaml(save(tmp_path / "a.yaml", "web: {where: {plot: [010, 5.10]}}"))
    assert config["web"]["where"] == {"plot": ["010", "5.10"]}


def test_numbered_species_in_a_matrix_are_no_headers(tmp_path):
    expected = Web.of({"pollinator 1": ["plant 1"], "pollinator 2": ["plant 1", "plant 2"]})
    for link in ("3", "x"):
        rows = f"plant,pollinator 1,pollinator 2\nplant 1,{link},{link}\nplant 2,,{link}\n"
        assert read(path=save(tmp_path / "web", rows)).web == expected


def test_the_rows_that_balance_a_diet_table_are_named(tmp_path):
    path = save(tmp_path / "web", [*DIETS, ["Import", *"100"], ["(1 - Sum)", *"001"]])
    (warning,) = read(path=path, consumers="columns").warnings
    assert warning.endswith("under ignore: '(1 - Sum)', 'Import'")


@pytest.mark.parametrize(
    ("one", "other", "warned"),
    [
        ("grasshopper", "grashopper", True),
        ("Parus major", "Parus mjaor", True),
        ("sparrow", "sparrov", True),
        ("vole", "voles", True),
        ("mouse", "moose", False),
        ("Carex sp A", "Carex sp B", False),
        ("species1", "species12", False),
    ],
)
def test_names_a_letter_apart_are_doubted(one, other, warned):
    warnings = read(eats={one: ["oak"], "hawk": [other]}).warnings
    assert [repr(one) in each and repr(other) in each for each in warnings] == [True] * warned


def test_a_terminal_that_knows_only_ascii(tmp_path, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    path = save(tmp_path / "web", [*GLOBI, ["fox", "eats", "café"]])
    undecoded = "café".encode().decode("ascii", errors="surrogateescape")
    assert main(["web", str(path), "--ignore", undecoded]) == 0
    assert rb"2 (grass, tr\xe8fle)" in terminal.buffer.getvalue()
