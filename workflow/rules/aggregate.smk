table = Jobs(fragweb_run, "tables/{owner}/{experiment}/{view}.parquet")
summary = Jobs(fragweb_run, "experiments/{experiment}/replicates.parquet")
rasters = Jobs(fragweb_run, "experiments/{experiment}/geotiff.parquet")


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
    conda:
        "../../environment.yml"
    resources:
        mem_mb=table.mem_mb,
        runtime=table.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        experiment=table.setting("experiment"),
    shell:
        "{params.fragweb_jobs} aggregate {input.task:q} --output {output:q} --log {log:q}"


rule summarise:
    """Write a user's replicates, their summary and the extinction thresholds. A web and
    scenarios get further tables."""
    input:
        task=summary.task_file,
        experiment=summary.definition_file,
        tables=summary.reads("tables/*.parquet"),
        map=summary.reads("maps/*.parquet"),
    output:
        replicates="results/<scale>/experiments/{experiment}/replicates.parquet",
        replicates_csv="results/<scale>/experiments/{experiment}/replicates.csv",
        summary="results/<scale>/experiments/{experiment}/summary.parquet",
        summary_csv="results/<scale>/experiments/{experiment}/summary.csv",
        thresholds="results/<scale>/experiments/{experiment}/thresholds.parquet",
        thresholds_csv="results/<scale>/experiments/{experiment}/thresholds.csv",
    log:
        "results/<scale>/logs/experiments/{experiment}/replicates.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=summary.mem_mb,
        runtime=summary.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        experiment=summary.setting("experiment"),
    shell:
        "{params.fragweb_jobs} summarise {input.task:q} --output {output.replicates:q} --log {log:q}"


rule geotiff:
    """Write the habitat and each species' mean occupancy as GeoTIFFs, and list their bands."""
    input:
        task=rasters.task_file,
        experiment=rasters.definition_file,
        occupancy=rasters.reads("tables/*.parquet"),
        map=rasters.reads("maps/*.parquet"),
    output:
        bands="results/<scale>/experiments/{experiment}/geotiff.parquet",
        folder=directory("results/<scale>/experiments/{experiment}/geotiff"),
    log:
        "results/<scale>/logs/experiments/{experiment}/geotiff.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=rasters.mem_mb,
        runtime=rasters.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        experiment=rasters.setting("experiment"),
    shell:
        "{params.fragweb_jobs} geotiff {input.task:q} --output {output.bands:q} --log {log:q}"
