verdicts = fragweb_run.jobs("claims/{paper}.parquet")
shifts = fragweb_run.jobs("effects/{paper}.parquet")
board = fragweb_run.jobs("claims.parquet")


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
    wildcard_constraints:
        **verdicts.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **verdicts.resources,
    params:
        **verdicts.params("readings"),
    shell:
        fragweb_run.command


rule effects:
    """Measure how far a paper's errata and readings move its numbers."""
    input:
        task=shifts.task_file,
        tables=shifts.reads("tables/*.parquet"),
    output:
        "results/<scale>/effects/{paper}.parquet",
    log:
        "results/<scale>/logs/effects/{paper}.log",
    wildcard_constraints:
        **shifts.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **shifts.resources,
    params:
        **shifts.params("readings"),
    shell:
        fragweb_run.command


rule scoreboard:
    """Gather the papers' verdicts and effects, and say how each conclusion stands."""
    input:
        task=board.task_file,
        claims=board.reads("claims/*.parquet"),
        readings=board.reads("readings/*.parquet"),
        effects=board.reads("effects/*.parquet"),
    output:
        claims="results/<scale>/claims.parquet",
        effects="results/<scale>/effects.parquet",
        readings="results/<scale>/readings.parquet",
        conclusions="results/<scale>/conclusions.parquet",
    log:
        "results/<scale>/logs/claims.log",
    localrule: True
    conda:
        fragweb_run.environment
    resources:
        **board.resources,
    params:
        **board.params(),
    shell:
        fragweb_run.command
