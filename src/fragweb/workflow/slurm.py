"""Seeing to it that Snakemake's Slurm plugin will learn of the end of every job.

The plugin waits for ever for a job that its status command does not list. `squeue` forgets a job
`MinJobAge` seconds after its end, and `sacct` knows none where Slurm keeps no accounts.
"""

import re
import subprocess

from fragweb.errors import FragwebError

# While no job ends, the plugin slows down to a question every 180 s, whatever the profile says.
_LEAST_JOB_AGE = 200


def working_status_command(chosen: str) -> str:
    """`chosen` if it works on this cluster, or else the other command."""
    try:
        settings = subprocess.check_output(["scontrol", "show", "config"], text=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return chosen  # nothing is known against it
    age = re.search(r"^MinJobAge\s*=\s*(\d+)", settings, re.MULTILINE)
    if age is None:
        return chosen
    works = {
        "squeue": int(age[1]) >= _LEAST_JOB_AGE,
        "sacct": "accounting_storage/slurmdbd" in settings,
    }
    for command in (chosen, *works):
        if works.get(command):
            return command
    raise FragwebError(
        f"Snakemake could wait for ever on this cluster: Slurm keeps no accounts, and its "
        f"MinJobAge is {age[1]} s. Ask its administrator for at least {_LEAST_JOB_AGE} s, or run "
        "on one node without the profile: sbatch -c 16 --wrap 'snakemake --cores 16'"
    )
