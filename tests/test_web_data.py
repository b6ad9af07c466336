"""A web as data, its names, its drawing, and `fragweb web`."""

import json
import random
import re
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy.sparse.csgraph import connected_components

from fragweb.cli import main
from fragweb.draw.text import plot_label
from fragweb.draw.web_graph import WebLayout, crossings, lay_out_web, web_figure
from fragweb.outputs.maps import file_stems
from fragweb.readers.yaml_file import read_yaml
from fragweb.sim.models.community import Web
from fragweb.store.csv import csv_cell
from tests.webs import MEADOW, PAIRS, matrix, read, save

AWKWARD = [
    "oak",
    "Oak",
    "a/b",
    "a b",
    "../x",
    "CON",
    "狐",
    "狼",
    "_x",
    "$\\bad$",
    "=1+1",
    "y" * 300,
]


@pytest.mark.parametrize("seed", range(10))
def test_prey_come_first_unless_in_a_loop(seed):
    eaten = np.random.default_rng(seed).random((20, 20)) < 0.08
    web = Web.of({str(n): map(str, np.flatnonzero(row)) for n, row in enumerate(eaten)})
    _, group = connected_components(eaten, connection="strong")
    groups = {frozenset(map(str, np.flatnonzero(group == each))) for each in group}
    assert set(map(frozenset, web.loops)) == {each for each in groups if len(each) > 1}
    for consumer, prey in np.argwhere(eaten):
        comes_first = web.species.index(str(prey)) < web.species.index(str(consumer))
        assert comes_first or group[prey] == group[consumer]


def test_trophic_levels():
    eats = {"a": ["plant", "b"], "b": ["a"], "top": ["plant", "a"], "x": ["y"], "y": ["x"]}
    assert Web.of(eats).trophic_levels() == {"plant": 1, "a": 4, "b": 5, "top": 3.5, "x": 1, "y": 1}


def test_names_in_yaml_are_as_typed(tmp_path):
    config = """
    web:
      eats: {no: [010, 1e3, null], 1.10: true, 1:2: [sp. 1], lone: }
      ignore: 010
    experiments: {eats: {steps: 10}, ignore: {web: {traits: 2020}}}
    """
    data = read_yaml(save(tmp_path / "config.yaml", config))
    eats = {"no": ["1e3", "null"], "1.10": ["true"], "1:2": ["sp. 1"], "lone": []}
    assert read(**data["web"]).web == Web.of(eats)
    assert data["experiments"] == {"eats": {"steps": 10}, "ignore": {"web": {"traits": "2020"}}}


def test_reading_a_csv_loads_no_heavy_library(tmp_path):
    path = save(tmp_path / "web.csv", [["consumer", "prey"], *PAIRS])
    script = (
        "import sys; from fragweb.readers.webs import WebSpec, read_web;"
        "read_web(WebSpec(path=sys.argv[1])); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, path], text=True).split()
    assert not {"numpy", "pandas", "matplotlib", "openpyxl", "charset_normalizer"} & set(loaded)


def test_file_stems_are_safe_and_differ_in_any_case():
    stems = file_stems([*AWKWARD, "Richness", "brown hare"], taken=["richness"])
    lower = {stem.lower() for stem in stems.values()}
    assert len(lower) == len(stems) and not lower & {"con", "richness"}
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,79}", stem) for stem in lower)
    assert stems["brown hare"] == "brown_hare"
    assert file_stems(reversed(stems), taken=["richness"]) == stems


def test_labels_stay_text_and_in_the_legend():
    figure = Figure((2, 2))
    ax = figure.subplots()
    for name in ["_x", "$\\bad$", "a\\$b$c$", "x$^$" * 20]:
        ax.plot([], label=plot_label(name, longest=12))
    assert len(ax.legend().get_texts()) == 4
    FigureCanvasAgg(figure).draw()  # each would be invalid as mathematics


def test_csv_cells_are_no_formulas():
    for text in ["=1+1", "+a", "-a", "@a", " =a", "\ta"]:
        assert csv_cell(text) == f"'{text}"
    assert csv_cell("a=b") == "a=b"


def test_separate_chains_are_drawn_without_crossings():
    names = random.Random(1).sample([f"s{n}" for n in range(18)], 18)
    web = Web.of({consumer: [prey] for consumer, prey in zip(names[6:], names, strict=False)})
    layout = lay_out_web(web)
    by_name = {name: sorted(row).index(name) for row in layout.rows.values() for name in row}
    assert crossings(web, layout) == 0 < crossings(web, WebLayout(layout.rows, by_name))


@pytest.mark.parametrize("count", [1, 110])
def test_names_neither_overlap_nor_leave_the_figure(count):
    generator = random.Random(count)
    names = [f"$Genus species {n}$" for n in range(count)]
    eats = {name: generator.sample(names[:n], 6) if n >= 40 else [] for n, name in enumerate(names)}
    figure = web_figure(Web.of(eats), dict.fromkeys(names[1:], 0.5), label="Threshold")
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [label.get_window_extent(renderer) for label in figure.axes[0].texts]
    assert len(boxes) == count
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_command_shows_a_transposed_file(tmp_path, capsys):
    path = str(save(tmp_path / "web.csv", matrix()))
    assert main(["web", path, "--consumers", "rows", "--ignore", "trèfle"]) == 0
    assert "Basal species:  1 (fox)\nTop species:    1 (grass)\n" in capsys.readouterr().out
    assert main(["web", path]) == 1
    assert "--consumers" in capsys.readouterr().err


def test_the_command_counts_links_as_the_file_does(tmp_path, capsys):
    path = str(save(tmp_path / "web.csv", [["consumer", "prey"], *PAIRS, ["fox", "fox"]]))
    assert main(["web", path, "--json", "--plot", str(tmp_path / "web.png")]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["species"], facts["links"], facts["eats"]) == (5, 6, MEADOW.as_eats())
    assert (tmp_path / "web.png").read_bytes().startswith(b"\x89PNG")
