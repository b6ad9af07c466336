draw_jobs = fragweb_run.jobs("experiments/{experiment}/sensitivity.parquet")


rule own_uncertainty:
    """Write an experiment's draws, and how much of each result each unknown explains."""
    input:
        task=draw_jobs.task_file,
        experiment=draw_jobs.definition_file,
        tables=draw_jobs.reads("*.parquet"),
    output:
        multiext(
            "results/<scale>/experiments/{experiment}/sensitivity", ".parquet", ".csv"
        ),
        multiext("results/<scale>/experiments/{experiment}/draws", ".parquet", ".csv"),
        multiext("results/<scale>/experiments/{experiment}/lead_in", ".parquet", ".csv"),
    log:
        "results/<scale>/logs/experiments/{experiment}/sensitivity.log",
    wildcard_constraints:
        **draw_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **draw_jobs.resources,
    params:
        **draw_jobs.params(),
    shell:
        fragweb_run.command
