drawing = Jobs(fragweb_run, "figures/{paper}/{figure}.png")
own_drawing = Jobs(fragweb_run, "experiments/{experiment}/{figure}.png")


rule figure:
    """Draw a paper's figure with fragweb.papers.{paper}.figures.{figure}."""
    input:
        task=drawing.task_file,
        tables=drawing.reads("tables/*.parquet"),
    output:
        png=report(
            "results/<scale>/figures/{paper}/{figure}.png",
            caption="../report/figure.rst",
            category="{paper}",
            labels={"figure": "{figure}"},
        ),
        pdf="results/<scale>/figures/{paper}/{figure}.pdf",
        data="results/<scale>/figures/{paper}/{figure}.parquet",
        record="results/<scale>/figures/{paper}/{figure}.json",
    log:
        "results/<scale>/logs/figures/{paper}/{figure}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=drawing.mem_mb,
        runtime=drawing.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        caption=drawing.setting("caption"),
    shell:
        "{params.fragweb_jobs} figure {input.task:q} --output {output.png:q} --log {log:q}"


rule own_figure:
    """Draw a user's experiment. Its record covers the exported tables and GeoTIFFs too."""
    input:
        task=own_drawing.task_file,
        tables=own_drawing.reads("tables/*.parquet"),
        map=own_drawing.reads("maps/*.parquet"),
        landscapes=own_drawing.reads("landscapes/*.parquet"),
        exports=own_drawing.reads("experiments/*.parquet"),
    output:
        png=report(
            "results/<scale>/experiments/{experiment}/{figure}.png",
            caption="../report/figure.rst",
            category="experiments",
            labels={"figure": "{experiment} {figure}"},
        ),
        pdf="results/<scale>/experiments/{experiment}/{figure}.pdf",
        data="results/<scale>/experiments/{experiment}/{figure}.parquet",
        record="results/<scale>/experiments/{experiment}/{figure}.json",
    log:
        "results/<scale>/logs/experiments/{experiment}/{figure}.log",
    wildcard_constraints:
        figure="plot|occupancy",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=own_drawing.mem_mb,
        runtime=own_drawing.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        caption=own_drawing.setting("caption"),
    shell:
        "{params.fragweb_jobs} figure {input.task:q} --output {output.png:q} --log {log:q}"
