rank_jobs = fragweb_run.jobs("tables/experiments/{experiment}/ranking/orders.parquet")
priority_jobs = fragweb_run.jobs("experiments/{experiment}/priority/protect.tif")
parcel_jobs = fragweb_run.jobs("experiments/{experiment}/priority/parcels.gpkg")


rule own_rank:
    """Rank the cells of a map, and any parcels. Landscapes take `order: best` from it."""
    input:
        task=rank_jobs.task_file,
        maps=rank_jobs.reads("maps/*.parquet"),
    output:
        "results/<scale>/tables/experiments/{experiment}/ranking/orders.parquet",
    log:
        "results/<scale>/logs/tables/experiments/{experiment}/ranking.log",
    wildcard_constraints:
        **rank_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **rank_jobs.resources,
    params:
        **rank_jobs.params("experiment", "priority"),
    shell:
        fragweb_run.command


rule own_priority:
    """Write the ranks as maps, and compare the runs of the ranking with those of simpler orders."""
    input:
        task=priority_jobs.task_file,
        experiment=priority_jobs.definition_file,
        tables=priority_jobs.reads("*.parquet"),
    output:
        "results/<scale>/experiments/{experiment}/priority/protect.tif",
        "results/<scale>/experiments/{experiment}/priority/restore.tif",
        "results/<scale>/experiments/{experiment}/priority/maps.parquet",
        "results/<scale>/experiments/{experiment}/priority/check.csv",
        "results/<scale>/experiments/{experiment}/priority/check.parquet",
    log:
        "results/<scale>/logs/experiments/{experiment}/priority.log",
    wildcard_constraints:
        **priority_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **priority_jobs.resources,
    params:
        **priority_jobs.params("priority"),
    shell:
        fragweb_run.command


rule own_parcels:
    """Write each parcel's restorable area, predicted gain and rank."""
    input:
        task=parcel_jobs.task_file,
        experiment=parcel_jobs.definition_file,
        tables=parcel_jobs.reads("*.parquet"),
    output:
        multiext(
            "results/<scale>/experiments/{experiment}/priority/parcels",
            ".gpkg",
            ".csv",
            ".parquet",
        ),
    log:
        "results/<scale>/logs/experiments/{experiment}/parcels.log",
    wildcard_constraints:
        **parcel_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **parcel_jobs.resources,
    params:
        **parcel_jobs.params("priority"),
    shell:
        fragweb_run.command
