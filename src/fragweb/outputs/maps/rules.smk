# The files are named for the species, so each experiment has a rule of its own: geotiff_NAME.
for geotiff_task in fragweb_run.output_tasks("geotiff"):
    geotiff_jobs = fragweb_run.jobs(geotiff_task.outputs[0])

    rule:
        """Write the habitat and each species' mean occupancy as GeoTIFFs, and list their bands."""
        name:
            f"geotiff_{geotiff_task.definition.name}"
        input:
            task=geotiff_jobs.task_file,
            experiment=geotiff_jobs.definition_file,
            tables=geotiff_jobs.reads("*.parquet"),
        output:
            bands=f"results/<scale>/{geotiff_task.outputs[0]}",
            rasters=[f"results/<scale>/{tif}" for tif in geotiff_task.outputs[1:-1]],
            folder=directory(f"results/<scale>/{geotiff_task.outputs[-1]}"),
        log:
            f"results/<scale>/logs/experiments/{geotiff_task.definition.name}/geotiff.log",
        conda:
            fragweb_run.environment
        resources:
            **geotiff_jobs.resources,
        params:
            **geotiff_jobs.params(),
        shell:
            fragweb_run.command
