# Snakemake reads this profile unasked.
rerun-incomplete: true  # after an interruption, redo the jobs that were under way
scheduler: greedy  # every job takes one core, so there is nothing to optimise
