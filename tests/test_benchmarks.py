"""What the benchmarks take on trust. Nothing here is timed."""

import numpy as np
import pytest

from benchmarks.stand_in_map import stand_in_habitat
from fragweb.sim.landscapes.metrics import cluster_sizes, local_density


def test_the_stand_in_is_like_the_frederick_map():
    habitat = stand_in_habitat()
    sizes = cluster_sizes(habitat, wrapped=False)
    assert habitat.size == 503_150
    assert habitat.sum() == pytest.approx(132_642, rel=0.01)
    assert len(sizes) == pytest.approx(2220, rel=0.1)
    assert sizes.max() / habitat.sum() == pytest.approx(0.12, abs=0.02)
    assert local_density(habitat, np.ones_like(habitat), False) == pytest.approx(0.88, abs=0.04)
