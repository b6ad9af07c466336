"""Plain twins of the fast kernels: one cell and one draw at a time, as the papers put it.

They are the reference in the tests and the baseline in the benchmarks, so they are fair:
compiled, with an inlined generator, a table of neighbours, and no draw that is not needed.
"""

import numpy as np

from tests.plain import kondoh, lever, liao, nakagiri, swihart, web
from tests.plain.common import Cells

# The models that bring their own species.
TWINS = {
    "kondoh.lattice": kondoh,
    "bascompte.lattice": swihart,
    "swihart.lattice": swihart,
    "liao.lattice": liao,
    "nakagiri.lattice": nakagiri,
    "lever.lattice": lever,
}


def run_plain(model, params, landscape, steps, burn_in, seed):
    """Mean occupancies, in the order of `params.columns()`."""
    generator = np.random.default_rng(seed)
    stream = generator.integers(0, 2**63, 1).astype(np.uint64)
    twin = web if model == "web.lattice" else TWINS[model]
    totals = twin.run(params, Cells.of(landscape), steps, burn_in, generator, stream)
    return totals / (steps - burn_in) / landscape.valid.sum()
