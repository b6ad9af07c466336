table = plan.stage("tables/{owner}/{name}/{view}")
summary = plan.stage("experiments/{name}/replicates")
rasters = plan.stage("experiments/{name}/geotiff")


rule aggregate:
    """Check that an experiment is complete, and tidy it."""
    input:
        table.inputs,
    output:
        table.output,
    log:
        table.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=table.mem_mb,
        runtime=table.runtime,
    params:
        task=table.task,
    shell:
        table.shell


rule summarise:
    """Write a user's tables as Parquet and CSV."""
    input:
        summary.inputs,
    output:
        summary.beside("replicates.parquet", "summary.parquet", "thresholds.parquet"),
        summary.beside("replicates.csv", "summary.csv", "thresholds.csv"),
    log:
        summary.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=summary.mem_mb,
        runtime=summary.runtime,
    params:
        task=summary.task,
    shell:
        summary.shell


rule geotiff:
    """Write mean occupancy as GeoTIFFs."""
    input:
        rasters.inputs,
    output:
        rasters.output,
        directory(rasters.stem),
    log:
        rasters.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=rasters.mem_mb,
        runtime=rasters.runtime,
    params:
        task=rasters.task,
    shell:
        rasters.shell
