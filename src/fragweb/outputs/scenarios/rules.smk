compare_jobs = fragweb_run.jobs("experiments/{experiment}/scenarios.parquet")
animate_jobs = fragweb_run.jobs("experiments/{experiment}/animation.gif")
rank_jobs = fragweb_run.jobs("experiments/{experiment}/ranking.parquet")


rule own_scenarios:
    """Compare each scenario with the baseline, and list what its events changed."""
    input:
        task=compare_jobs.task_file,
        experiment=compare_jobs.definition_file,
        tables=compare_jobs.reads("*.parquet"),
    output:
        multiext(
            "results/<scale>/experiments/{experiment}/scenarios", ".parquet", ".csv"
        ),
        multiext("results/<scale>/experiments/{experiment}/events", ".parquet", ".csv"),
    log:
        "results/<scale>/logs/experiments/{experiment}/scenarios.log",
    wildcard_constraints:
        **compare_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **compare_jobs.resources,
    params:
        **compare_jobs.params(),
    shell:
        fragweb_run.command


rule own_animation:
    """Film one replicate under each scenario."""
    input:
        task=animate_jobs.task_file,
        experiment=animate_jobs.definition_file,
        tables=animate_jobs.reads("*.parquet"),
    output:
        film="results/<scale>/experiments/{experiment}/animation.gif",
        record="results/<scale>/experiments/{experiment}/animation.json",
    log:
        "results/<scale>/logs/experiments/{experiment}/animation.log",
    wildcard_constraints:
        **animate_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **animate_jobs.resources,
    params:
        **animate_jobs.params(),
    shell:
        fragweb_run.command


rule own_ranking:
    """Compare each scenario with each other one, replicate by replicate."""
    input:
        task=rank_jobs.task_file,
        experiment=rank_jobs.definition_file,
        tables=rank_jobs.reads("*.parquet"),
    output:
        multiext("results/<scale>/experiments/{experiment}/ranking", ".parquet", ".csv"),
    log:
        "results/<scale>/logs/experiments/{experiment}/ranking.log",
    wildcard_constraints:
        **rank_jobs.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **rank_jobs.resources,
    params:
        **rank_jobs.params(),
    shell:
        fragweb_run.command
