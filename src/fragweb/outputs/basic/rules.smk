summary = fragweb_run.jobs("experiments/{experiment}/replicates.parquet")
own_drawing = fragweb_run.jobs("experiments/{experiment}/{figure}.png")


rule summarise:
    """Write an experiment's replicates, their summary and the extinction thresholds."""
    input:
        task=summary.task_file,
        experiment=summary.definition_file,
        tables=summary.reads("*.parquet"),
    output:
        multiext(
            "results/<scale>/experiments/{experiment}/replicates", ".parquet", ".csv"
        ),
        multiext("results/<scale>/experiments/{experiment}/summary", ".parquet", ".csv"),
        multiext(
            "results/<scale>/experiments/{experiment}/thresholds", ".parquet", ".csv"
        ),
    log:
        "results/<scale>/logs/experiments/{experiment}/replicates.log",
    wildcard_constraints:
        **summary.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **summary.resources,
    params:
        **summary.params("experiment"),
    shell:
        fragweb_run.command


rule own_figure:
    """Draw one picture of a user's experiment, whichever family it belongs to."""
    input:
        task=own_drawing.task_file,
        experiment=own_drawing.definition_file,
        tables=own_drawing.reads("*.parquet"),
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
        **own_drawing.resources,
    params:
        **own_drawing.params("caption"),
    shell:
        fragweb_run.command
