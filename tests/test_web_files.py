"""A web's file gives the same web however it is saved, or an error that says what to mend."""

import datetime
import random
import zipfile
from pathlib import Path

import pytest

from fragweb.errors import FragwebError
from fragweb.readers.webs import MAX_BYTES
from fragweb.readers.webs.workbook import MAX_UNPACKED_BYTES
from fragweb.sim.models.community import MAX_SPECIES, Web
from tests.webs import MEADOW, NAMES, PAIRS, graphml, matrix, read, save, text

REAL = Path(__file__).parents[2] / "shared" / "webs"
EDGES = [["consumer", "resource"], *PAIRS]
REVERSED = [pair[::-1] for pair in PAIRS]
WEIGHTED = [["Predator", "Prey", "Weight"], *([*p, "0,25"] for p in PAIRS), ["fox", "grass", "0,0"]]
COUNTED = [[name and f"{name} (N=3)" if name != "fox" else name for name in ["", *NAMES]]]
WITH_IDS = [
    ["", "", "0", "1", "2", "3", "4"],
    *([str(NAMES.index(row[0])), *row] for row in reversed(matrix()[1:])),
]


def quoted(rows):
    return [[f'"{cell}"' for cell in row] for row in rows]


def numbered(rows):
    return [[str(number or ""), *row] for number, row in enumerate(rows)]


SAME = {
    "plain": (EDGES, None),
    "hosts first": ([["HOST", "Parasitoid"], *REVERSED], None),
    "longer headers": (
        [["prey_id", "preyName", "prey mass", "Predator species"]]
        + [["7", prey, "0", consumer] for consumer, prey in PAIRS],
        None,
    ),
    "one role": ([["Species", "Eats"], *PAIRS], None),
    "fenced": (f"```csv\n{text(EDGES)}```\n", None),
    "tabs": (text(EDGES, "\t", "\r\n"), None),
    "bars": (text(EDGES, " | ", "\r"), None),
    "spaces": (text(quoted(EDGES), " "), None),
    "declared separator": ("sep=~\n" + text(EDGES, "~"), None),
    "decimal commas": ("Meadow, 2020\n\n" + text(WEIGHTED, ";"), None),
    "padded": (text(EDGES, " ,\xa0").replace("brown hare", "brown  hare"), None),
    "padded quotes": (text(quoted(EDGES), " , "), None),
    "other case": ([*EDGES, ["FOX", "Vole"]], None),
    "decomposed accent": (text(EDGES).replace("è", "e\u0300"), None),
    "row numbers": (quoted(numbered(EDGES)), None),
    "comments": (f"# survey\n{text(EDGES)}# the end, for now\n,,\n", None),
    "joined files": (EDGES + EDGES, None),
    "no header": (PAIRS, "first"),
    "no header, weights": ([*([*p, "2"] for p in REVERSED), ["grass", "fox", "0"]], "second"),
    "neutral header": (numbered([["from", "to"], *REVERSED]), "second"),
    **{
        encoding: (text(EDGES).encode(encoding), None)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
    "matrix": (matrix(), "columns"),
    "transposed": ([list(row) for row in zip(*matrix(), strict=True)], "rows"),
    "blanks for zeros": (text([["Meadow, 2020"], *matrix("0,5", "")], ";"), "columns"),
    "title with a comma": ([["Meadow", " in 2020"], *matrix()], "columns"),
    "marks": (matrix("x", "-"), "columns"),
    "corner": (matrix(corner="Prey \\ Predator"), None),
    "spanning word": ([["", "Predators"], *matrix()], "columns"),
    "columns in another order": (matrix(columns=sorted(NAMES)), "columns"),
    "only those that eat": (
        matrix(rows=NAMES[1:], columns=["brown hare", "fox", "vole"]),
        "columns",
    ),
    "names from R": ([[name.replace(" ", ".") for name in NAMES], *matrix()[1:]], "columns"),
    "no row names": ([row[1:] for row in matrix()], "columns"),
    "columns spelt otherwise": (COUNTED + matrix()[1:], "columns"),
    "ids": (text(WITH_IDS, "\t"), "columns"),
    "xlsx": ({"Sheet1": [["Meadow"], [], *([None, *row] for row in EDGES)], "Sheet2": []}, None),
    "xlsx matrix": ({"Notes": [["a", "b"]], "Food web": matrix(0.5, None)}, "columns"),
    "graphml": (graphml([*REVERSED, ["grass", "fox", "0.0"]]), "second"),
}


@pytest.mark.parametrize("kind", SAME)
def test_the_same_web_however_it_is_saved(tmp_path, kind):
    content, consumers = SAME[kind]
    assert read(path=save(tmp_path / "web", content), consumers=consumers).web == MEADOW


ENTITIES = '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
REFUSED = {
    "no header": (PAIRS, None, "line 1: 'brown hare', 'grass' does not say who eats whom"),
    "neutral header": ([["source", "target"], *PAIRS], None, "do not say who eats whom"),
    "two consumers": ([["herbivore", "predator"], *PAIRS], None, "do not say who eats whom"),
    "three roles": ("plant,herbivore,parasitoid\na,b,c", None, "could each hold the species"),
    "contradiction": (EDGES, "second", "put the consumers first, but consumers = second"),
    "unknown header": ([["Räuber", "Beute"], *PAIRS], "first", "line 1: .* may be a header"),
    "matrix": (matrix(), None, "give consumers: rows or columns"),
    "vague corner": (matrix(corner="predator/prey"), None, "give consumers: rows or columns"),
    "matrix as a list": (matrix(), "first", "like a matrix"),
    "list as a matrix": (EDGES, "rows", "is an edge list"),
    "comma in a name": ([*EDGES, ["owl", " barn", "vole"]], None, "line 7: 'vole' lies beyond"),
    "merged cells": ([*EDGES, ["", "vole"]], None, "line 7: the name beside 'vole' is blank"),
    "hidden weight": ("consumer,prey,seen\na,b,1\na,c,0", None, "line 3: '0' under 'seen'"),
    "weight in words": ("consumer,prey,weight\na,b,rare", None, "line 2: 'rare' under 'weight'"),
    "open quote": ('consumer,prey\n"a,b\nc,d\n', None, "line 2: a quotation mark is unpaired"),
    "letter for a number": (matrix(link="l"), "columns", "line 3: 'l' under 'vole' is no weight"),
    "bare decimal comma": (matrix(link="0,5"), "columns", "line 3: .* a column with no name"),
    "footnote": ([*matrix(), ["After Smith"]], "columns", "line 7: 'After Smith' has no weights"),
    "sum of links": ([*EDGES, ["Total", "5"]], None, "line 7: 'Total' looks like a sum"),
    "lost column": ("prey,weight\ngrass,1\nvole,2", None, "'weight' is no species"),
    "row twice": ([*matrix(), matrix()[1]], "columns", "line 7: two rows are named 'fox'"),
    "total": ([*matrix(), ["Total", *"20201"]], "columns", "line 7: .* list it under ignore"),
    "misspelt and sorted": (COUNTED + sorted(matrix()[1:]), "columns", "may be the row"),
    "renamed column": ([["", "Vulpes", *NAMES[1:]], *matrix()[1:]], "columns", "the row 'fox'"),
    "mixed encodings": (text(EDGES).encode() + b"fox,tr\xe8fle", None, "0xE8 on line 7"),
    "empty": ("\n", None, "is empty"),
    "only a header": (EDGES[:1], None, "holds no species"),
    "old workbook": (b"\xd0\xcf\x11\xe0\xa1", None, "save it as CSV or xlsx"),
    "cut workbook": (b"PK\x03\x04abc", None, "is no readable xlsx"),
    "sheets": ({"2019": EDGES, "2020": EDGES}, None, "several sheets: '2019', '2020'"),
    "date": ({"a": [*EDGES, ["fox", datetime.date(2020, 3, 1)]]}, None, "row 7: .*date 2020-03"),
    "formula": ({"a": matrix("=1+0", 0)}, "columns", "row 3: the formula in column D"),
    "graphml": (graphml(PAIRS), None, "give consumers: first if"),
    "undirected": (graphml(PAIRS, "undirected"), "first", "undirected"),
    "cut graphml": (graphml(PAIRS)[:-30], "first", "is no valid GraphML"),
    "entities": (graphml(PAIRS, prologue=ENTITIES), "first", "declares XML entities"),
    "nesting": ("<graphml>" + "<a>" * 1000, "first", "no GraphML"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_an_unclear_file_is_refused(tmp_path, kind):
    content, consumers, message = REFUSED[kind]
    with pytest.raises(FragwebError, match=message) as error:
        read(path=save(tmp_path / "my.web", content), consumers=consumers)
    assert "my.web" in str(error.value)


@pytest.mark.parametrize(
    ("kind", "note"),
    [
        ("cp1252", "read as cp1252, which gives 'trèfle'"),
        ("other case", "only in case are one species: 'FOX', 'Vole'"),
        ("columns spelt otherwise", "matched by position (4 of them)"),
        ("xlsx matrix", "'Food web' was read"),
    ],
)
def test_a_choice_is_reported(tmp_path, kind, note):
    content, consumers = SAME[kind]
    (warning,) = read(path=save(tmp_path / "web", content), consumers=consumers).warnings
    assert warning.startswith("web: ") and note in warning


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("wolf,deer\nherbivore,plant\nlynx,hare", "'deer', 'wolf' was read as a title"),
        ("Predators, prey\nconsumer,resource\nfox,hare", "were read as species"),
        ("consumer,resource,type\nfox,owl,competition", "whatever is under 'type'"),
        ("consumer,resource\nfox,hare; vole\nhare,grass", "look like lists"),
        ("consumer,resource\nfox,NA", "look like blanks"),
        ("consumer,resource,weight\nfox,hare,-1\nhare,fox,1", "negative weights"),
    ],
)
def test_a_likely_slip_is_reported(tmp_path, content, note):
    (warning,) = read(path=save(tmp_path / "web", content)).warnings
    assert note in warning


def test_species_that_are_numbers(tmp_path):
    expected = Web.of({"1": ["0"], "2": ["1"]})
    assert read(path=save(tmp_path / "web", "consumer,resource\n1,0\n2,1\n")).web == expected
    expected = Web.of({"2": ["1"], "3": ["2"]})
    for content in ("0 1 0\n0 0 1\n0 0 0\n", ",V1,V2,V3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n"):
        assert read(path=save(tmp_path / "web", content), consumers="columns").web == expected


def test_another_script_in_its_code_page(tmp_path):
    eats = {"заяц русак": ["трава луговая", "клевер"], "лисица обыкновенная": ["заяц русак"]}
    rows = [EDGES[0], *([name, prey] for name in eats for prey in eats[name])]
    assert read(path=save(tmp_path / "web", text(rows).encode("cp1251"))).web == Web.of(eats)


def test_numbered_species_of_two_levels_stay_apart(tmp_path):
    path = save(tmp_path / "web", ",sp 3,sp 4\nsp 1,1,0\nsp 2,1,1\n")
    expected = Web.of({"sp 3": ["sp 1", "sp 2"], "sp 4": ["sp 2"]})
    assert read(path=path, consumers="columns").web == expected


def test_species_named_like_headers_give_no_direction(tmp_path):
    path = save(tmp_path / "web", ",plant,herbivore\nplant,0,1\nherbivore,0,0\n")
    assert read(path=path, consumers="columns").web == Web.of({"herbivore": ["plant"]})
    with pytest.raises(FragwebError, match="who eats whom"):
        read(path=path)
    path = save(tmp_path / "web", "herbivore,plant\nwolf,herbivore\n")
    with pytest.raises(FragwebError, match="may be a link"):
        read(path=path, consumers="first")


def test_ignored_names_and_self_links(tmp_path):
    reading = read(
        path=save(tmp_path / "web", [*EDGES, ["fox", "fox"], ["vole", "Import"]]), ignore="import"
    )
    assert reading.web == MEADOW
    assert reading.warnings == ["web: self-links are dropped: 'fox'"]
    sums = [[*row, "9" if row[0] else "Sum"] for row in [*COUNTED, *matrix()[1:]]]
    assert read(path=save(tmp_path / "m", sums), consumers="columns", ignore=["Sum"]).web == MEADOW
    foreign = save(tmp_path / "de", [["Räuber", "Beute"], *PAIRS])
    assert read(path=foreign, consumers="first", ignore=["Räuber", "Beute"]).web == MEADOW
    with pytest.raises(FragwebError, match=r"ignore: unknown name 'Imprt'\. Did you mean 'Import'"):
        read(path=tmp_path / "web", ignore=["Imprt"])


def test_the_order_of_rows_changes_nothing(tmp_path):
    generator = random.Random(1)
    links = [[f"sp{generator.randrange(15)}", f"sp{generator.randrange(15)}"] for _ in range(25)]
    links += [[name.upper() for name in link] for link in links[:12]]
    outcomes = set()
    for _ in range(10):
        generator.shuffle(links)
        reading = read(path=save(tmp_path / "web", [EDGES[0], *links]))
        outcomes.add((reading.web, *reading.warnings))
        rows = matrix(rows=generator.sample(NAMES, 5), columns=generator.sample(NAMES, 5))
        assert read(path=save(tmp_path / "web", rows), consumers="columns").web == MEADOW
    assert len(outcomes) == 1 and reading.web.loops


def test_too_many_species_are_refused_before_the_rest_is_read(tmp_path):
    chain = [EDGES[0], *([f"s{n + 1}", f"s{n}"] for n in range(MAX_SPECIES - 1))]
    assert len(read(path=save(tmp_path / "web", chain)).web.species) == MAX_SPECIES >= 1000
    broken = ['"never reached']
    wide = [["", *(f"s{n}" for n in range(5 * MAX_SPECIES))], broken]
    for rows in ([*chain, ["one more", "s0"], broken], wide):
        with pytest.raises(FragwebError, match="at most 1,000"):
            read(path=save(tmp_path / "web", rows))
    with pytest.raises(FragwebError, match="at most 1,000"):
        read(eats={f"s{n}": [] for n in range(MAX_SPECIES + 1)})


def test_oversized_and_exploding_files_are_refused(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(FragwebError, match="allowed: 64 MB"):
        read(path=tmp_path / "large")
    with zipfile.ZipFile(save(tmp_path / "book", {"a": EDGES})) as book:
        members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    for content, message in [
        (bytes(MAX_UNPACKED_BYTES), "unpacks to 64 MB"),
        (ENTITIES.encode() + members[sheet], "EntitiesForbidden"),
    ]:
        with zipfile.ZipFile(tmp_path / "bad", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bad:
            for name, data in (members | {sheet: content}).items():
                bad.writestr(name, data)
        with pytest.raises(FragwebError, match=message):
            read(path=tmp_path / "bad")


@pytest.mark.skipif(not REAL.is_dir(), reason="needs the published webs")
@pytest.mark.parametrize(
    ("name", "consumers", "counts"),
    [
        ("A_PH_004.csv", "columns", (74, 184, 52, [])),
        ("Catlins.csv", "columns", (49, 110, 15, [])),
        ("Kefi2015_chilean_TI.txt", "columns", (106, 1362, 48, [2])),
        ("Potter_iD_PC.txt", None, (110, 648, 30, [2, 10])),
    ],
)
def test_published_webs(name, consumers, counts):
    reading = read(path=REAL / name, consumers=consumers)
    web, links = reading.web, reading.web.link_count + len(reading.self_links)
    assert (len(web.species), links, len(web.basal), list(map(len, web.loops))) == counts
