drawing = plan.stage("figures/{owner}/{figure}", ".png")
own = plan.stage("experiments/{name}/{figure}", ".png")


rule figure:
    """Draw a figure from tables, with its data and its record."""
    input:
        drawing.inputs,
    output:
        report(
            drawing.output,
            caption="../report/figure.rst",
            category="{owner}",
            labels={"figure": "{figure}"},
        ),
        multiext(drawing.stem, ".pdf", ".parquet", ".json"),
    log:
        drawing.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=drawing.mem_mb,
        runtime=drawing.runtime,
    params:
        task=drawing.task,
        caption=drawing.spec("caption"),
    shell:
        drawing.shell


rule own_figure:
    """Draw a user's experiment."""
    input:
        own.inputs,
    output:
        report(
            own.output,
            caption="../report/figure.rst",
            category="experiments",
            labels={"figure": "{name} {figure}"},
        ),
        multiext(own.stem, ".pdf", ".parquet", ".json"),
    log:
        own.log,
    wildcard_constraints:
        figure="plot|occupancy",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=own.mem_mb,
        runtime=own.runtime,
    params:
        task=own.task,
        caption=own.spec("caption"),
    shell:
        own.shell
