"""What the comparison with the release takes on trust. Nothing here is timed."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import versions
from benchmarks.release import has_every_row
from benchmarks.stand_in_map import stand_in_habitat
from fragweb.sim.landscapes.metrics import cluster_sizes, local_density


def test_the_numbers_are_the_same_only_if_every_row_is_met_exactly():
    release = pd.DataFrame({"point": [0, 1], "p": [0.1, 1.0], "occupancy": [0.25, 0.5]})
    today = pd.DataFrame({"point": range(3), "p": [0.1, 0.9, 1.0], "occupancy": [0.25, 0.3, 0.5]})
    assert has_every_row(today, release)
    assert not has_every_row(today[:2], release)
    assert not has_every_row(today.assign(occupancy=np.nextafter(today.occupancy, 1)), release)
    assert not has_every_row(today, release[:0])


def test_a_copy_without_the_history_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(versions, "CHECKOUT", tmp_path)
    with pytest.raises(SystemExit, match="cf4dbfe, which git cannot find"):
        versions.both_versions(tmp_path)


def test_the_stand_in_is_like_the_frederick_map():
    habitat = stand_in_habitat()
    sizes = cluster_sizes(habitat, wrapped=False)
    assert habitat.size == 503_150
    assert habitat.sum() == pytest.approx(132_642, rel=0.01)
    assert len(sizes) == pytest.approx(2220, rel=0.1)
    assert sizes.max() / habitat.sum() == pytest.approx(0.12, abs=0.02)
    assert local_density(habitat, np.ones_like(habitat), False) == pytest.approx(0.88, abs=0.04)
