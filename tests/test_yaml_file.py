"""What a user typed is what is read."""

import subprocess
import sys

import pytest
import yaml

import fragweb
from fragweb import FragwebError
from fragweb.experiment.inputs import read_design
from fragweb.keys.config import Config, merged
from fragweb.readers import yaml_file
from fragweb.readers.yaml_file import read_yaml
from tests.project import CHECKOUT, read_config

WOODLAND = CHECKOUT / "examples/woodland.asc"
NAMES = ["no", "on", "true", "010", "1e3", "1.10", "0x1F", "1_000", "2024-01-01", "null"]
HEAD = "experiments:\n  a:\n    model: swihart.lattice\n"


@pytest.fixture(params=["libyaml", "python"])
def written(request, tmp_path, monkeypatch):
    """Writes a config, for each of the two parsers to read."""
    if request.param == "python":
        monkeypatch.setattr(yaml_file, "Parser", yaml.BaseLoader)

    def write(text):
        (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
        return tmp_path / "config.yaml"

    return write


def experiment_with(written, line):
    return read_config(written(f"{HEAD}    {line}\n"), {}).experiments["a"]


def test_numbers_are_decimal(written):
    found = read_yaml(written("a: [010, 08, -041, 1_000, 0x10, 1e3, 1E-2, .5, 5., +0.25, '010']"))
    expected = [10, 8, -41, 1000, 16, 1000.0, 0.01, 0.5, 5.0, 0.25, "010"]
    assert repr(found["a"]) == repr(expected)


def test_names_of_experiments_stay_as_typed(written):
    names = [name for name in NAMES if "." not in name]
    text = "experiments:\n" + "".join(f"  {name}: {{model: liao.ode}}\n" for name in names)
    assert list(read_config(written(text), {}).experiments) == names


@pytest.mark.parametrize("name", [*(name for name in NAMES if name != "null"), "12:30"])
def test_paths_and_layers_stay_as_typed(written, name):
    keys = f"path: &name {name}, layer: *name, attribute: {name}"
    spec = experiment_with(written, f"landscape: {{kind: raster, habitat: 1, {keys}}}").landscape
    assert (spec.path, spec.layer, spec.attribute) == (name,) * 3


def test_classes_are_decimal_codes_or_names(written):
    line = "landscape: {kind: raster, path: a.tif, habitat: [041, No, True, null, 2024-01-01]}"
    habitat = experiment_with(written, line).landscape.habitat
    assert habitat == ["041", "No", "True", "null", "2024-01-01"]  # a map may hold the text 041
    experiment = {"model": "liao.ode", "landscape": {"kind": "raster", "path": WOODLAND}}
    padded, plain = (
        fragweb.run(merged(experiment, {"landscape": {"habitat": [code]}})) for code in ("03", 3)
    )
    assert padded.equals(plain)


def test_switches_take_the_usual_words(written):
    words = ["yes", "on", "true", "Yes", "no", "off", "false", "OFF"]
    found = [experiment_with(written, f"series: {word}").series for word in words]
    assert found == [True] * 4 + [False] * 4


def test_anchors_and_merge_keys_work_as_in_yaml(written):
    text = "a: &a {x: 1, y: 2}\nb: &b {z: 3, y: 4}\nc: {w: 0, <<: [*a, *b], x: 5}\nd: {'<<': *a}\n"
    # The order of keys is that of a table's columns.
    assert repr(read_yaml(written(text))) == repr(yaml.safe_load(text))


def test_our_examples_read_as_in_yaml():
    for path in (CHECKOUT / "examples").glob("*.yaml"):
        assert read_config(path, {}) == Config(**yaml.safe_load(path.read_text("utf-8")))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep: {D: [0:0.3]}", r"line 4: 0:0.3 is neither.*\{from: 0, to: 0.3, step: …\}"),
        ("sweep: {D: 0:0.1:0.5}", r"\{from: 0, to: 0.5, step: 0.1\}"),
        ("steps: 1:30", "1:30 is neither"),
        ("landscape: {kind: raster, path: a.tif, habitat: [41:43]}", "41, 42, 43"),
        ("params: {D: yes}", "params.D = 'yes'"),
        ("snapshots: [true]", "true and false are not allowed"),
        ("model: liao.ode", "line 4: the key 'model' is given twice"),
        ("sweep: [{D: [0], 'D': [1]}]", "'D' is given twice"),
        ("params: {<<: {mu: 0, mu: 1}}", "'mu' is given twice"),
        ("params: {<<: {mu: 0}, <<: {mu: 1}}", "'mu' is given twice"),
        ("params: {&k mu: 0, *k : 1}", "'mu' is given twice"),
        ("params: {<<: 3}", "takes a mapping"),
        ("params: {[mu]: 3}", "a key should be a name"),
        ("params: &p {mu: *p}", "needs an anchor that ends before it"),
        ("params: !!set {mu}", "tag .* is not allowed"),
        ("seed: !!binary aGk=", "tag .* is not allowed"),
        ("seed: 1\n---\nscale: smoke", "second document"),
        ("seed: 1\n```", "line 5: not valid YAML.*in '```'"),
        ("params:\n\tmu: 0", "spaces in place of tabs"),
        (r'landscape: {path: "data\new.tif"}', r"line 4: .*backslash of \\n.*single quotes"),
        (r'landscape: {within: "gis\_old.shp"}', r"backslash of \\_"),
        (r'landscape: {path: "C:\Users\me\a.tif"}', "line 4.*backslash"),
        (r'landscape: {path: "D:\maps\a.tif"}', "line 4.*backslash"),
        (r'landscape: {path: "grids\"}', "backslash"),
    ],
)
def test_refusals_name_the_cause(written, line, message):
    with pytest.raises(FragwebError, match=message):
        read_design(experiment_with(written, line))


def test_backslashes_that_mean_what_they_say(written):
    text = r"""a: [{path: data\new}, {path: 'data\new'}, {path: "data\\new"}, {path: "caf\xE9"}]"""
    paths = [each["path"] for each in read_yaml(written(text))["a"]]
    assert paths == [r"data\new"] * 3 + ["café"]


@pytest.mark.parametrize(
    "line",
    [
        "steps: " + "9" * 20_000,
        "steps: [" + "1, " * 2000 + "]",
        "params: {mu: " + "x" * 20_000 + "}",
        "? " + "x" * 20_000 + "\n    : 1",
        "snapshots: [" + "9999, " * 2000 + "]",
    ],
    ids=["number", "list", "text", "key", "snapshots"],
)
def test_messages_stay_short(written, line):
    with pytest.raises(FragwebError) as error:
        read_design(experiment_with(written, line))
    assert len(str(error.value)) < 700


def layers(first, repeat, count=12):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {repeat.replace('*', f'*a{n}')}\n" for n in range(count)
    )


SWOLLEN = {
    "aliases expand": [
        layers("[x, x]", "[*,*,*,*,*,*,*,*,*]"),
        layers("[]", "[*,*,*,*,*,*,*,*,*]"),
        layers("{x: 1}", "{<<: [*,*,*,*,*,*,*,*]}"),
        layers("{x: 1}", "{a: *, b: *, c: *, d: *, e: *}"),
        layers("x" * 100_000, "[*,*,*,*,*,*,*,*,*]", count=4),
    ],
    "nesting": [
        "a: " + "[" * 200_000,
        "a: " + "{a: " * 50_000 + "}" * 50_000,
        "- " * 50_000,
        layers("[]", "[*]", count=2000),
    ],
    "ends before it": ["a: &a [*a]", "a: &a {<<: *a}", "x: &a 1\na: &a {b: [*a]}"],
}
UNDER_A_CAP = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from fragweb import FragwebError
from fragweb.workflow.invocation import Invocation
for path in sys.argv[1:]:
    try:
        Invocation(files=[path]).config()
    except FragwebError as error:
        print(error)
"""


def test_swollen_configs_are_refused_within_a_cap_on_memory_and_time(tmp_path):
    cases = [(message, text) for message, texts in SWOLLEN.items() for text in texts]
    paths = [tmp_path / f"{number}.yaml" for number in range(len(cases))]
    for path, (_, text) in zip(paths, cases, strict=True):
        path.write_text(text)
    command = [sys.executable, "-c", UNDER_A_CAP, *paths]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    for line, (message, _) in zip(lines, cases, strict=True):
        assert message in line


def test_the_longest_sweep_may_be_listed_and_shared(tmp_path):
    values = [number / 100_000 for number in range(100_000)]
    (tmp_path / "config.yaml").write_text(
        f"experiments:\n  a: &a {{model: liao.ode, sweep: {{D: {values}}}}}\n  b: *a\n  c: *a\n"
    )
    assert read_config(tmp_path / "config.yaml", {}).experiments["c"].sweep == {"D": values}
