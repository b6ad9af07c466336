page = Jobs(fragweb_run, "report/{page}.html")


rule report:
    """Write a page that works offline, with a record of everything behind it."""
    input:
        task=page.task_file,
        figures=page.reads("*.json"),
        tables=page.reads("*.parquet"),
    output:
        page="results/<scale>/report/{page}.html",
        record="results/<scale>/report/{page}.json",
    log:
        "results/<scale>/logs/report/{page}.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=page.mem_mb,
        runtime=page.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        scale=page.setting("scale"),
    shell:
        "{params.fragweb_jobs} report {input.task:q} --output {output.page:q} --log {log:q}"
