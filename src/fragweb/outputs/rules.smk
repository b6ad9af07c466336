own_page = fragweb_run.jobs("experiments/{experiment}/report.html")


rule own_report:
    """Write an experiment's report as one file, and its answer as text."""
    input:
        task=own_page.task_file,
        records=own_page.reads("*.json"),
        tables=own_page.reads("*.parquet"),
    output:
        page="results/<scale>/experiments/{experiment}/report.html",
        answer="results/<scale>/experiments/{experiment}/answer.txt",
        record="results/<scale>/experiments/{experiment}/report.json",
    log:
        "results/<scale>/logs/experiments/{experiment}/report.log",
    wildcard_constraints:
        **own_page.wildcards,
    localrule: True
    conda:
        fragweb_run.environment
    resources:
        **own_page.resources,
    params:
        **own_page.params("title"),
    shell:
        fragweb_run.command
