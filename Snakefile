# experiment → landscapes → replicate batches → aggregate → figure, claims → report
#
# fragweb.pipeline.plan turns config.yaml and workflow/papers/ into one task for each output.
# The rules only connect those tasks to files; none of them knows any paper.

from snakemake.utils import min_version

from fragweb.pipeline.rules import Rules

min_version("9.27")

plan = Rules(workflow.basedir, config)


report: "workflow/report/workflow.rst"


wildcard_constraints:
    digest="[0-9a-f]+",
    number="[0-9]+",
    owner="[^/.]+",
    name="[^/.]+",
    figure="[^/.]+",


rule all:
    input:
        plan.target("all"),
    localrule: True


include: "workflow/rules/targets.smk"
include: "workflow/rules/landscapes.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/report.smk"


onstart:
    plan.check_results_folder()
