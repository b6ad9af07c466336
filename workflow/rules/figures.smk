drawing = fragweb_run.jobs("figures/{paper}/{figure}.png")


rule figure:
    """Draw a paper's figure with fragweb.papers.{paper}.figures.{figure}."""
    input:
        task=drawing.task_file,
        tables=drawing.reads("tables/*.parquet"),
    output:
        png=report(
            "results/<scale>/figures/{paper}/{figure}.png",
            caption=fragweb_run.caption,
            category="{paper}",
            labels={"figure": "{figure}"},
        ),
        pdf="results/<scale>/figures/{paper}/{figure}.pdf",
        csv="results/<scale>/figures/{paper}/{figure}.csv",
        data="results/<scale>/figures/{paper}/{figure}.parquet",
        record="results/<scale>/figures/{paper}/{figure}.json",
    log:
        "results/<scale>/logs/figures/{paper}/{figure}.log",
    wildcard_constraints:
        **drawing.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **drawing.resources,
    params:
        **drawing.params("caption"),
    shell:
        fragweb_run.command
