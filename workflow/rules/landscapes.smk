habitat_map = fragweb_run.jobs("maps/{digest}.parquet")
landscape = fragweb_run.jobs("landscapes/{digest}.parquet")


rule classify:
    """Read a user's map as habitat and valid cells. The output is named by what was read."""
    input:
        task=habitat_map.task_file,
        map=habitat_map.map_files,
    output:
        "results/<scale>/maps/{digest}.parquet",
    log:
        "results/<scale>/logs/maps/{digest}.log",
    wildcard_constraints:
        **habitat_map.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **habitat_map.resources,
    params:
        **habitat_map.params("landscape"),
    shell:
        fragweb_run.command


rule landscapes:
    """Make the landscapes of some replicates. Experiments that need the same ones share them."""
    input:
        task=landscape.task_file,
        definition=landscape.definition_file,
        map=landscape.reads("maps/*.parquet"),
        ranks=landscape.reads("tables/*.parquet"),
    output:
        "results/<scale>/landscapes/{digest}.parquet",
    log:
        "results/<scale>/logs/landscapes/{digest}.log",
    wildcard_constraints:
        **landscape.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **landscape.resources,
    params:
        **landscape.params("shape", "habitats", "seed", "replicates"),
    shell:
        fragweb_run.command
