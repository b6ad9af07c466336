batch = Jobs(fragweb_run, "batches/{owner}/{experiment}/{batch}.parquet")
solution = Jobs(fragweb_run, "solutions/{owner}/{experiment}/{batch}.parquet")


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
    priority: 1
    conda:
        "../../environment.yml"
    resources:
        mem_mb=batch.mem_mb,
        runtime=batch.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        experiment=batch.setting("experiment"),
        runs=batch.setting("runs"),
    shell:
        "{params.fragweb_jobs} simulate {input.task:q} --output {output:q} --log {log:q}"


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
    conda:
        "../../environment.yml"
    resources:
        mem_mb=solution.mem_mb,
        runtime=solution.runtime,
    params:
        fragweb_jobs=fragweb_run.fragweb_jobs,
        experiment=solution.setting("experiment"),
        runs=solution.setting("runs"),
    shell:
        "{params.fragweb_jobs} solve {input.task:q} --output {output:q} --log {log:q}"
