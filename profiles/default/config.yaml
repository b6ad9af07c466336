# Snakemake reads this profile unasked.
rerun-incomplete: true  # after an interruption, redo the jobs that were under way
scheduler: greedy  # every job takes one core, so there is nothing to optimise
# Not `input`: it compares with the last run here, and would redo results copied from a cluster.
rerun-triggers: [mtime, params, code, software-env]
