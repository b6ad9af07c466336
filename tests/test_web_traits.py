"""Tables of traits."""

import pytest

from fragweb.errors import FragwebError
from fragweb.experiment.inputs import read_design
from tests.webs import EATS, MEADOW, PAIRS, read, save, text

TRAITS = {
    "brown hare": {"dispersal": "300 m", "mu": 0.05, "habitat": "41,42"},
    "fox": {"dispersal": "1500 m", "needs_prey": False},
}
ROWS = [
    ["species", "dispersal", "mu", "needs_prey", "habitat"],
    ["fox", "1500 m", "", "false", ""],
    ["brown hare", "300 m", "0.05", "", "41,42"],
    ["vole", "NA", "-", "", ""],
]
CELLS = [
    ["μ", "Name", "Dispersal (m)", "Needs prey", "habitat", "Notes"],
    [None, "fox", 1500, False],
    [0.05, "brown hare", 300, None, "41,42", "a guess"],
]
SAME = {
    "plain": text(ROWS).replace("41,42", '"41,42"'),
    "decimal commas": "Traits, assumed\n" + text(ROWS, ";").replace("0.05", "0,05"),
    "upper case": text(ROWS, " \t").upper().encode("utf-16"),
    "as typed": text(ROWS, ";").replace("1500 m", "1 500m").replace("0.05", "5 %"),
    "no corner": text([ROWS[0][1:], *ROWS[1:]], "\t"),
    "R's row numbers": text(
        [ROWS[0], *([str(n), *row] for n, row in enumerate(ROWS[1:], 1))], "\t"
    ),
    "more columns": text(
        [[more, *row] for more, row in zip(["mass_se", *"123"], ROWS, strict=True)], ";"
    ),
    "more species": text([*ROWS, ["lynx", "9 km"], ["box", "1 m"]], ";"),
    "xlsx": {"Sheet1": CELLS},
}


@pytest.mark.parametrize("kind", SAME)
def test_the_same_traits_however_they_are_saved(tmp_path, kind):
    assert read(eats=EATS, traits=save(tmp_path / "traits", SAME[kind])).traits == TRAITS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("species,e\nfoxx,0.1", "line 2: unknown species 'foxx'. Did you mean 'fox'"),
        ("species,e,dispersl\nfox,0.1,2", "line 1: .*'dispersl'. Did you mean 'dispersal'"),
        ("species,dispersl\nfox,2", "line 1: .*'dispersl'. Did you mean 'dispersal'"),
        ("species,e\nfox,0.1\nFox,0.2", "line 3: 'fox' is on line 2 too"),
        ("species,e,E\nfox,0.1,0.2", "two columns give e"),
        ("species,e\nfox,0,1", "line 2: '1' is in a column with no header"),
        ("species;dispersal\nfox;1,500 m", "line 2: in '1,500 m' under dispersal"),
        ("species;dispersal;e\nfox;1.500 m;0,1", "line 2: in '1.500 m' under dispersal"),
        ("species,e,mean dispersal\nfox,0.1,2", "'mean dispersal'. Did you mean 'dispersal'"),
        ("species,mass\nfox,2", "unknown column 'mass'"),
        ("species,e\nfox,0.1\nvloe,0.1", "line 3: unknown species 'vloe'. Did you mean 'vole'"),
        ("species,e\nVulpes,0.1", "line 2: unknown species 'Vulpes'"),
        ("c,e\n1,0.1", "no column holds the species"),
    ],
)
def test_unclear_traits_are_refused(tmp_path, content, message):
    with pytest.raises(FragwebError, match=message):
        read(eats=EATS, traits=save(tmp_path / "traits", content))


def test_what_is_passed_over_is_named_unless_it_is_ignored(tmp_path):
    path = save(tmp_path / "t", "Art,mass,e\nfox,6,0.1\nlynx,20,0.2\nmole,0.1,0.3")
    reading = read(eats=EATS, traits=path, ignore="mole")
    assert reading.traits == {"fox": {"e": 0.1}}
    of_columns, of_species = reading.warnings
    assert "'mass'" in of_columns and "'lynx'. No row is for 'brown hare'" in of_species
    assert not read(eats=EATS, traits=path, ignore=["mole", "lynx", "mass"]).warnings


@pytest.mark.parametrize(
    ("dispersal", "on_map", "warned"),
    [(400, True, True), ("400 m", True, False), (3, True, False), (400, False, False)],
)
def test_a_long_distance_with_no_unit_is_doubted_on_a_map(dispersal, on_map, warned):
    web = {"eats": EATS, "traits": {"fox": {"dispersal": dispersal}}}
    landscape = {"kind": "raster", "path": "unread.tif", "habitat": [1]} if on_map else None
    design = read_design({"model": "web.lattice", "web": web, "landscape": landscape})
    assert ["fox.dispersal" in each and "400 m" in each for each in design.warnings] == [
        True
    ] * warned


def test_one_workbook_holds_both(tmp_path):
    links = [["predator", "prey"], *PAIRS, ["fox", "bins"]]
    path = save(tmp_path / "meadow.xlsx", {"Traits": [*CELLS, [1, "bins"]], "Links": links})
    reading = read(path=path, traits=path, ignore=["bins"])
    assert (reading.web, reading.traits, reading.files) == (MEADOW, TRAITS, [str(path)])
    again = read(**reading.spelt_out())
    assert (again.web, again.checksums, again.files) == (MEADOW, reading.checksums, [])
