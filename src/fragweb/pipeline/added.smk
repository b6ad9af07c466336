# The rules that a project of release 0.1.0 lacks. It has its own `summarise`. Its `own_figure` and
# its `geotiff` name only some of their files, so ours come first.


pathvars:
    scale=fragweb_run.scale,


fragweb_run.include_families(besides=["basic"])
further_drawing = fragweb_run.jobs("experiments/{experiment}/{figure}.png")


rule further_figure:
    """Draw one picture of a user's experiment."""
    input:
        task=further_drawing.task_file,
        experiment=further_drawing.definition_file,
        tables=further_drawing.reads("*.parquet"),
    output:
        png=report(
            "results/<scale>/experiments/{experiment}/{figure}.png",
            caption=fragweb_run.caption,
            category="experiments",
            labels={"figure": "{experiment} {figure}"},
        ),
        pdf="results/<scale>/experiments/{experiment}/{figure}.pdf",
        csv="results/<scale>/experiments/{experiment}/{figure}.csv",
        data="results/<scale>/experiments/{experiment}/{figure}.parquet",
        record="results/<scale>/experiments/{experiment}/{figure}.json",
    log:
        "results/<scale>/logs/experiments/{experiment}/{figure}.log",
    wildcard_constraints:
        experiment="[^/.]+",
        figure=fragweb_run.picture_names(),
    conda:
        fragweb_run.environment
    resources:
        **further_drawing.resources,
    params:
        **further_drawing.params("caption"),
    shell:
        fragweb_run.command


ruleorder: further_figure > own_figure


for geotiff_task in fragweb_run.output_tasks("geotiff"):
    workflow.ruleorder(f"geotiff_{geotiff_task.definition.name}", "geotiff")
