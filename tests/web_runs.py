"""Small webs, and automata for them."""

from fragweb.experiment.inputs import read_design
from fragweb.sim.seeds import Seed

CHAIN = {"y": ["x"], "z": ["y"]}
# Omnivory, a loop of b and c, three consumers of a, and three prey of d.
TANGLE = {"b": ["a", "c"], "c": ["a", "b"], "d": ["a", "b", "c"]}


def web(eats, params=None, **keys):
    return {"model": "web.lattice", "web": {"eats": eats}, "params": params or {}, **keys}


EVERY_RULE = web(
    TANGLE,
    {"psi": 0.2, "a.dispersal": "queen", "b.dispersal": 2, "c.dispersal": "global"}
    | {"d.dispersal": 60, "d.c": 9},
    size=[21, 30],
    steps=60,
    replicates=2,
)


def params_of(eats, params=None, **keys):
    return read_design(web(eats, params, **keys)).points[0].params


def automaton_of(params, landscape, replicate=0):
    model = read_design(web(CHAIN)).model
    return model.load()([params], [landscape], Seed(1, replicate))
