# experiment → landscapes → replicate batches → aggregate → figure, claims → report
#
# `Run` reads the config and workflow/papers/, and plans one task for each job: its settings, and
# the files that it reads. Each task is written to .fragweb/ as JSON, and the job's command names
# that file. No rule knows any paper.

from snakemake.utils import min_version

from fragweb.workflow.snakefile import Run

min_version("9.27")

fragweb_run = Run(workflow, config)
everything = fragweb_run.target("all")


pathvars:
    scale=fragweb_run.scale,


report: "report/workflow.rst"


include: "rules/landscapes.smk"
include: "rules/simulate.smk"
include: "rules/aggregate.smk"
include: "rules/figures.smk"
include: "rules/claims.smk"
include: "rules/report.smk"
include: "rules/targets.smk"


# The rules of a user's tables and pictures are in src/fragweb/outputs/*/rules.smk.
fragweb_run.include_families()
