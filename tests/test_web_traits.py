"""Tables of traits."""

import pytest

from fragweb.errors import FragwebError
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
        ("c,e\n1,0.1", "no column holds the species"),
    ],
)
def test_unclear_traits_are_refused(tmp_path, content, message):
    with pytest.raises(FragwebError, match=message):
        read(eats=EATS, traits=save(tmp_path / "traits", content))


def test_one_workbook_holds_both(tmp_path):
    links = [["predator", "prey"], *PAIRS, ["fox", "bins"]]
    path = save(tmp_path / "meadow.xlsx", {"Traits": [*CELLS, [1, "bins"]], "Links": links})
    reading = read(path=path, traits=path, ignore=["bins"])
    assert (reading.web, reading.traits, reading.files) == (MEADOW, TRAITS, [str(path)])
    again = read(**reading.spelt_out())
    assert (again.web, again.checksums, again.files) == (MEADOW, reading.checksums, [])
