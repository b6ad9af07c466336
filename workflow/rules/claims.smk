verdicts = plan.stage("claims/{owner}")
shifts = plan.stage("effects/{owner}")
gathered = plan.stage("claims")


rule claims:
    """Give a verdict on each of a paper's claims."""
    input:
        verdicts.inputs,
    output:
        verdicts.output,
        verdicts.output.replace("/claims/", "/readings/"),
    log:
        verdicts.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=verdicts.mem_mb,
        runtime=verdicts.runtime,
    params:
        task=verdicts.task,
    shell:
        verdicts.shell


rule effects:
    """Measure a paper's errata and assumptions."""
    input:
        shifts.inputs,
    output:
        shifts.output,
    log:
        shifts.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=shifts.mem_mb,
        runtime=shifts.runtime,
    params:
        task=shifts.task,
    shell:
        shifts.shell


rule scoreboard:
    """Gather the papers' verdicts and effects."""
    input:
        gathered.inputs,
    output:
        gathered.output,
        gathered.beside("effects.parquet", "readings.parquet"),
    log:
        gathered.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=gathered.mem_mb,
        runtime=gathered.runtime,
    params:
        task=gathered.task,
    shell:
        gathered.shell
