page = fragweb_run.jobs("report/{page}.html")


rule report:
    """Write a page that works offline, with a record of everything behind it."""
    input:
        task=page.task_file,
        records=page.reads("*.json"),
        tables=page.reads("*.parquet"),
    output:
        page="results/<scale>/report/{page}.html",
        record="results/<scale>/report/{page}.json",
    log:
        "results/<scale>/logs/report/{page}.log",
    wildcard_constraints:
        **page.wildcards,
    localrule: True
    conda:
        fragweb_run.environment
    resources:
        **page.resources,
    params:
        **page.params("scale"),
    shell:
        fragweb_run.command
