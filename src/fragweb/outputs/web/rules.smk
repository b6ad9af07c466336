community_jobs = fragweb_run.jobs("experiments/{experiment}/community.parquet")


rule own_web:
    """Write a web's richness and chain length, and the order of its extinctions."""
    input:
        task=community_jobs.task_file,
        experiment=community_jobs.definition_file,
        tables=community_jobs.reads("*.parquet"),
    output:
        multiext(
            "results/<scale>/experiments/{experiment}/community", ".parquet", ".csv"
        ),
        multiext(
            "results/<scale>/experiments/{experiment}/extinctions", ".parquet", ".csv"
        ),
    log:
        "results/<scale>/logs/experiments/{experiment}/community.log",
    wildcard_constraints:
        **community_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **community_jobs.resources,
    params:
        **community_jobs.params(),
    shell:
        fragweb_run.command
