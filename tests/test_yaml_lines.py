"""A mistake in a config is reported with its file and line."""

from pathlib import Path

import pytest

from fragweb.errors import FragwebError
from fragweb.readers.yaml_lines import with_lines
from fragweb.workflow.invocation import Invocation

PLANS = """\
seed: 1
experiments:
  plans:
    model: web.lattice
    web:
      eats:
        vole: [Carex sp.]
        hawk: [vole]
      ignore: []
    params:
      mu: 0.1
      hawk.c: 2
      Carex sp..e: 0.2
    sweep:
      psi:
        from: 0
        to: 0.2
        step: 0.1
    landscape:
      kind: raster
      path: land.asc
      habitat: [1]
    steps: 40
    burn_in: 30
    scenarios:
      as_is: []
      road:
        - step: 5
          destroy: 10%
        - step: 10
          restore: 5%
"""
LAND = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 100\n1 1\n1 2\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(**texts):
    for name, text in texts.items():
        Path(f"{name}.yaml").write_text(text)
    return [Path(f"{name}.yaml") for name in texts]


@pytest.mark.parametrize(
    ("right", "wrong", "line"),
    [
        ("seed: 1", "sead: 1", 1),
        ("seed: 1", "seed: 0", 1),
        ("seed: 1", "papers: [nobody]", 1),
        ("experiments:", "experiment:", 2),
        ("model: web.lattice", "# no model", 3),
        ("web.lattice", "web.latice", 4),
        ("eats:", "eat:", 6),
        ("ignore: []", "ignore: [fox]", 9),
        ("ignore: []", "traits: absent.csv", 9),
        ("params:", "parms:", 10),
        ("mu: 0.1", "mew: 0.1", 11),
        ("mu: 0.1", "mu: 7", 11),
        ("hawk.c: 2", "hawk.c: -2", 12),
        ("hawk.c: 2", "hawk.cc: 2", 12),
        ("hawk.c: 2", "howk.c: 2", 12),
        ("hawk.c: 2", "hawk.dispersal: 2 miles", 12),
        ("..e: 0.2", "..e: 2", 13),
        ("psi:", "pis:", 15),
        ("step: 0.1", "step: none", 18),
        ("kind: raster", "kind: rastor", 20),
        ("land.asc", "absent.asc", 21),
        ("habitat: [1]", "habitat: [9]", 21),
        ("burn_in: 30", "burn_in: 50", 24),
        ("destroy: 10%", "destory: 10%", 29),
        ("destroy: 10%", "destroy: absent.geojson", 29),
        ("step: 10", "step: 100", 30),
        ("restore: 5%", "# no action", 30),
        ("restore: 5%", "restore: -5%", 31),
    ],
)
def test_an_ordinary_mistake_gets_its_line(right, wrong, line):
    Path("land.asc").write_text(LAND)
    files = written(plans=PLANS.replace(right, wrong))
    with pytest.raises(FragwebError) as raised:
        Invocation(files=["plans.yaml"]).plan()
    assert with_lines(str(raised.value), files).startswith(f"plans.yaml, line {line}: ")


def test_anchors_and_merges_lead_to_where_the_value_was_typed():
    files = written(a="x: &x\n  c: 1\n  e: 1\ny: &y {c: 2}\nz:\n  <<: [*y, *x]\n  mu: [0, *x]\n")
    for key, line in {"z.c": 4, "z.e": 3, "z.mu[1].c": 2, "z.mu.1.e": 3, "z.psi": 5}.items():
        assert with_lines(f"{key} = 1: bad", files) == f"a.yaml, line {line}: {key} = 1: bad"


def test_the_last_file_that_sets_a_key_wins():
    files = written(a="x:\n  c: 1\n  e: 1\n  list:\n  - k: 1\n", b="\nx:\n  list: []\n  e: 2\n")
    assert with_lines("x.c: bad\nx.e: bad\nx.list[0].k: bad", files).splitlines() == [
        "a.yaml, line 2: x.c: bad",
        "b.yaml, line 4: x.e: bad",
        "b.yaml, line 3: x.list[0].k: bad",
    ]


def test_other_messages_stay_as_they_are():
    files = [*written(x="x: 1\n", deep="a: " + "[" * 5000 + "]" * 5000), Path("absent.yaml")]
    for message in ("xylem is no key", "x.yaml, line 1: x = 1: bad", "a: bad", ""):
        assert with_lines(message, files) == message
