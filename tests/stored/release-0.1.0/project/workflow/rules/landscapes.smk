habitat_map = plan.stage("maps/{digest}")
landscape = plan.stage("landscapes/{digest}")


rule classify:
    """Read a user's raster as habitat and valid cells."""
    input:
        habitat_map.inputs,
    output:
        habitat_map.output,
    log:
        habitat_map.log,
    conda:
        "../../environment.yml"
    resources:
        mem_mb=habitat_map.mem_mb,
        runtime=habitat_map.runtime,
    params:
        task=habitat_map.task,
    shell:
        habitat_map.shell


rule landscapes:
    """Make the landscapes of some replicates."""
    input:
        landscape.inputs,
    output:
        landscape.output,
    log:
        landscape.log,
    conda:
        "../../environment.yml"
    resources:
        mem_mb=landscape.mem_mb,
        runtime=landscape.runtime,
    params:
        task=landscape.task,
    shell:
        landscape.shell
