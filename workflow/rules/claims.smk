verdicts = Jobs(fragweb_run, "claims/{paper}.parquet")
shifts = Jobs(fragweb_run, "effects/{paper}.parquet")
board = Jobs(fragweb_run, "claims.parquet")


rule claims:
    """Judge each of a paper's claims under each fair reading of its text."""
    input:
        task=verdicts.task_file,
        tables=verdicts.reads("tables/*.parquet"),
    output:
        claims="results/<scale>/claims/{paper}.parquet",
        readings="results/<scale>/readings/{paper}.parquet",
    log:
        "results/<scale>/logs/claims/{paper}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=verdicts.mem_mb,
        runtime=verdicts.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        readings=verdicts.setting("readings"),
    shell:
        "{params.fragweb_jobs} claims {input.task:q} --output {output.claims:q} --log {log:q}"


rule effects:
    """Measure how far a paper's errata and readings move its numbers."""
    input:
        task=shifts.task_file,
        tables=shifts.reads("tables/*.parquet"),
    output:
        "results/<scale>/effects/{paper}.parquet",
    log:
        "results/<scale>/logs/effects/{paper}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=shifts.mem_mb,
        runtime=shifts.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        readings=shifts.setting("readings"),
    shell:
        "{params.fragweb_jobs} effects {input.task:q} --output {output:q} --log {log:q}"


rule scoreboard:
    """Gather the papers' verdicts and effects."""
    input:
        task=board.task_file,
        claims=board.reads("claims/*.parquet"),
        readings=board.reads("readings/*.parquet"),
        effects=board.reads("effects/*.parquet"),
    output:
        claims="results/<scale>/claims.parquet",
        effects="results/<scale>/effects.parquet",
        readings="results/<scale>/readings.parquet",
    log:
        "results/<scale>/logs/claims.log",
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=board.mem_mb,
        runtime=board.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
    shell:
        "{params.fragweb_jobs} scoreboard {input.task:q} --output {output.claims:q} --log {log:q}"
