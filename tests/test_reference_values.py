"""Occupancies from a separate plain implementation of the same models."""

import json
from pathlib import Path

import numpy as np
import pytest

import fragweb

CASES = json.loads(Path(__file__).with_name("reference_values.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["experiment"]["model"])
def test_reference_value(case):
    table = fragweb.run(case["experiment"])
    runs = table.groupby(["replicate", "species"]).occupancy.sum().unstack()
    assert set(runs) == set(case["occupancy"])
    for species, expected in case["occupancy"].items():
        tolerance = 4 * np.hypot(runs[species].sem(), expected["se"]) if len(runs) > 1 else 1e-6
        assert abs(runs[species].mean() - expected["mean"]) <= tolerance, species
