habitat_map = Jobs(fragweb_run, "maps/{digest}.parquet")
landscape = Jobs(fragweb_run, "landscapes/{digest}.parquet")


rule classify:
    """Read a user's map as habitat and valid cells. The output is named by what was read."""
    input:
        task=habitat_map.task_file,
        map=habitat_map.map_files,
    output:
        "results/<scale>/maps/{digest}.parquet",
    log:
        "results/<scale>/logs/maps/{digest}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=habitat_map.mem_mb,
        runtime=habitat_map.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        landscape=habitat_map.setting("landscape"),
    shell:
        "{params.fragweb_jobs} classify {input.task:q} --output {output:q} --log {log:q}"


rule landscapes:
    """Make the landscapes of some replicates. Experiments that need the same ones share them."""
    input:
        task=landscape.task_file,
        definition=landscape.definition_file,
        map=landscape.reads("maps/*.parquet"),
    output:
        "results/<scale>/landscapes/{digest}.parquet",
    log:
        "results/<scale>/logs/landscapes/{digest}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=landscape.mem_mb,
        runtime=landscape.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        shape=landscape.setting("shape"),
        habitats=landscape.setting("habitats"),
        seed=landscape.setting("seed"),
        replicates=landscape.setting("replicates"),
    shell:
        "{params.fragweb_jobs} landscapes {input.task:q} --output {output:q} --log {log:q}"
