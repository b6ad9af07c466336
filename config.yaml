# yaml-language-server: $schema=workflow/schemas/config.schema.json

# smoke: every rule on tiny lattices. standard: the published sizes, with shorter runs.
# paper: the published protocols. Each scale has its own folder in results/.
scale: standard

# Another seed reruns everything on other random numbers.
seed: 1

# The estimated work in one simulation job. It never changes a result.
batch_seconds: 20

# Your own studies; `fragweb models` lists the models and their parameters.
experiments:
#  overgrazing:
#    model: kondoh.lattice
#    params: {c_h: 1.8, c_n: 1.2}
#    sweep: {D: {from: 0, to: 0.5, step: 0.05}}
#    replicates: 10
