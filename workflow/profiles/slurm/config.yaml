# snakemake --profile workflow/profiles/slurm; see docs/cluster.md.
executor: slurm
jobs: 200
local-cores: 2  # only the scoreboard and the reports are made here
retries: 2  # each try asks for more memory and time
latency-wait: 60
# squeue needs no accounting. Where it forgets jobs too soon, fragweb changes to sacct.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
