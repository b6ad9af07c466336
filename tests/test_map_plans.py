"""`fragweb map` on a config."""

import json
from pathlib import Path

import pytest
import yaml

import fragweb
from fragweb.cli import main
from fragweb.cli.map import picture, plans
from tests.maps import LAND, WEST, cells, write, write_shapes

STUDY = {
    "model": "swihart.lattice",
    "landscape": {"kind": "raster", "path": "land.tif", "habitat": [41]},
    "steps": 10,
    "replicates": 1,
    "scenarios": {
        "as_is": [],
        "fields": [{"step": 1, "restore": "strip.gpkg", "classes": [82]}],
        "all": [{"step": 1, "restore": "strip.gpkg"}],
        "sites": [{"step": 1, "restore": "sites.gpkg"}],
        "felling": [{"step": 1, "destroy": "20%"}, {"step": 2, "restore": "0.9 ha"}],
    },
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    land = LAND.copy()
    land[14:16] = 21  # a town
    write("land.tif", land)
    write_shapes("strip.gpkg", [cells(2, 8, 4, 20)])
    write_shapes("sites.gpkg", [cells(0, 11, 2, 13), cells(5, 17, 7, 19)])
    Path("plans.yaml").write_text(yaml.safe_dump({"experiments": {"a": STUDY}}, sort_keys=False))


def test_the_areas_are_those_of_the_run_and_only_a_broken_strip_has_pieces(capsys):
    assert main(["map", "plans.yaml", "--json"]) == 0
    scenarios = json.loads(capsys.readouterr().out)["experiments"]["a"]["scenarios"]
    events = [event for each in scenarios.values() for event in each]
    areas = [event["changed_ha"] for event in events]
    assert areas == [1.44, 1.8, 0.72, 2.7, 0.9] == fragweb.study(STUDY).events.changed_ha.tolist()
    assert [event["pieces"] for event in events] == [[12, 8], [], [], [], []]


def test_the_text_and_the_picture(capsys):
    assert main(["map", "plans.yaml", "--plot", "plans.svg"]) == 0
    text = capsys.readouterr().out
    assert "felling: by the end, 1.8 ha lost and 0 ha gained" in text
    assert "falls into 2 pieces that share no side; the largest has 1.08 ha of 1.8 ha" in text
    assert Path("plans.svg").stat().st_size
    design = plans.designs_on_maps(Path("plans.yaml"), None)["a"]
    ax = picture.plans_figure(plans.preview("a", design)).axes[0]
    assert ax.get_xlabel().startswith("1.44 ha, in 2 pieces")
    for column, label in zip(ax.get_xticks(), ax.get_xticklabels(), strict=True):
        assert float(label.get_text()) == pytest.approx(WEST + 30 * column)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("two.json --plot a.png", "choose one with --experiment: a, b"),
        ("two.json --experiment c", "has no experiment 'c'; it has a, b"),
        ("plans.yaml --habitat 41", "--habitat does not apply to a config"),
        ("land.tif --experiment a", "--experiment applies to a config"),
        ("none.yaml", "none.yaml has no experiment with landscape"),
    ],
)
def test_mistakes_name_the_cause(arguments, message, capsys):
    Path("two.json").write_text(json.dumps({"experiments": {"a": STUDY, "b": STUDY}}))
    Path("none.yaml").write_text("experiments: {a: {model: kondoh.ode}}")
    assert main(["map", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
