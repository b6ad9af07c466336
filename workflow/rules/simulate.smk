batch = fragweb_run.jobs("batches/{owner}/{experiment}/{batch}.parquet")
solution = fragweb_run.jobs("solutions/{owner}/{experiment}/{batch}.parquet")


rule simulate:
    """Run a batch of lattice replicates. The owner is a paper, or `experiments` for a user's."""
    input:
        task=batch.task_file,
        experiment=batch.definition_file,
        web=batch.web_files,
        map=batch.reads("maps/*.parquet"),
        landscapes=batch.reads("landscapes/*.parquet"),
    output:
        "results/<scale>/batches/{owner}/{experiment}/{batch}.parquet",
    log:
        "results/<scale>/logs/batches/{owner}/{experiment}/{batch}.log",
    wildcard_constraints:
        **batch.wildcards,
    priority: 1
    conda:
        fragweb_run.environment
    resources:
        **batch.resources,
    params:
        **batch.params("experiment", "runs"),
    shell:
        fragweb_run.command


rule solve:
    """Solve an ODE model at a batch of points."""
    input:
        task=solution.task_file,
        experiment=solution.definition_file,
        map=solution.reads("maps/*.parquet"),
    output:
        "results/<scale>/solutions/{owner}/{experiment}/{batch}.parquet",
    log:
        "results/<scale>/logs/solutions/{owner}/{experiment}/{batch}.log",
    wildcard_constraints:
        **solution.wildcards,
    conda:
        fragweb_run.environment
    resources:
        **solution.resources,
    params:
        **solution.params("experiment", "runs"),
    shell:
        fragweb_run.command
