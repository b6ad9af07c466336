batch = plan.stage("batches/{owner}/{name}/{number}")
solution = plan.stage("solutions/{owner}/{name}/{number}")


rule simulate:
    """Run a batch of lattice replicates."""
    input:
        batch.inputs,
    output:
        batch.output,
    log:
        batch.log,
    priority: 1
    conda:
        "../../environment.yml"
    resources:
        mem_mb=batch.mem_mb,
        runtime=batch.runtime,
    params:
        task=batch.task,
    shell:
        batch.shell


rule solve:
    """Solve an ODE model at a batch of points."""
    input:
        solution.inputs,
    output:
        solution.output,
    log:
        solution.log,
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        mem_mb=solution.mem_mb,
        runtime=solution.runtime,
    params:
        task=solution.task,
    shell:
        solution.shell
