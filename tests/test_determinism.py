"""A point's numbers depend on the seed, its parameters and the replicate, and on nothing else."""

import os
import subprocess
import sys

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import fragweb
from tests.plain import TWINS

SWEEPS = {
    "kondoh.lattice": {"c_h": [1.8, 1.0, 0.31], "D": [0.1, 0, 0.3, 0.9]},
    "nakagiri.lattice": {"r": [0.5, 0.9], "p": [0.1, 0, 0.2, 0.5, 1]},
    "swihart.lattice": {"mu": [0.2, 0.5], "D": [0.3, 0, 0.95]},
    "bascompte.lattice": {"D": [0.1, 0, 0.95]},
    "liao.lattice": {"levels": [3, 2], "s": [0.5, 0.1, 0.6], "D": [0, 0.05]},
    "lever.lattice": {"mu": [0.2, 0.9], "D": [0.1, 0.5]},
}


def experiment(model, **changes):
    settings = {"size": [21, 30], "steps": 150, "burn_in": 50, "replicates": 2, "seed": 9}
    return {"model": model, "sweep": SWEEPS[model], **settings, **changes}


@pytest.mark.parametrize("model", TWINS)
def test_other_points_do_not_matter(model):
    whole = fragweb.run(experiment(model))
    for values, part in whole.groupby(list(SWEEPS[model])):
        alone = {name: [value] for name, value in zip(SWEEPS[model], values, strict=True)}
        found = fragweb.run(experiment(model, sweep=alone))
        assert found.occupancy.tolist() == part.occupancy.tolist(), alone


def test_a_sweep_wider_than_the_lanes():
    values = np.linspace(0, 2, 300).tolist()
    whole = fragweb.run(experiment("kondoh.lattice", sweep={"c_h": values}))
    few = fragweb.run(experiment("kondoh.lattice", sweep={"c_h": values[100::99]}))
    assert_frame_equal(few, whole[whole.c_h.isin(few.c_h)].reset_index(drop=True), check_exact=True)


@pytest.mark.parametrize("model", TWINS)
def test_more_replicates_keep_the_earlier_ones(model):
    few, more = fragweb.run(experiment(model)), fragweb.run(experiment(model, replicates=4))
    assert_frame_equal(few, more[more.replicate < 2].reset_index(drop=True), check_exact=True)
    assert more.groupby("replicate").occupancy.sum().is_unique
    assert not fragweb.run(experiment(model, seed=10)).equals(few)


@pytest.mark.parametrize("model", TWINS)
def test_looking_at_a_run_does_not_change_it(model):
    watched = experiment(model, series=True, snapshots=[7, 99])
    assert_frame_equal(fragweb.run(watched), fragweb.run(experiment(model)), check_exact=True)


def test_each_cpu_has_its_own_cache(tmp_path):
    def folder(**environment):
        script = "from fragweb.sim.kernels import jit; print(jit.cache_folder('fragweb.sim.seeds'))"
        return subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | environment, text=True
        )

    shared = str(tmp_path / "cache")
    assert folder(FRAGWEB_CACHE=shared) != folder(FRAGWEB_CACHE=shared, NUMBA_CPU_NAME="generic")
