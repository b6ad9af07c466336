table = fragweb_run.jobs("tables/{owner}/{experiment}/{view}.parquet")


rule aggregate:
    """Check that an experiment is complete, and tidy one view of it: its replicates, series,
    snapshots, maps or landscapes."""
    input:
        task=table.task_file,
        experiment=table.definition_file,
        batches=table.reads("batches/*.parquet"),
        solutions=table.reads("solutions/*.parquet"),
        landscapes=table.reads("landscapes/*.parquet"),
    output:
        "results/<scale>/tables/{owner}/{experiment}/{view}.parquet",
    log:
        "results/<scale>/logs/tables/{owner}/{experiment}/{view}.log",
    wildcard_constraints:
        **table.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **table.resources,
    params:
        **table.params("experiment"),
    shell:
        fragweb_run.command
