page = plan.stage("report/{name}", ".html")


rule report:
    """Write a page that works offline."""
    input:
        page.inputs,
    output:
        page.output,
    log:
        page.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=page.mem_mb,
        runtime=page.runtime,
    params:
        task=page.task,
    shell:
        page.shell
