# `snakemake kondoh` builds one paper, and `snakemake experiments` a user's own.
for target in [*fragweb_run.plan.papers, "experiments"]:

    rule:
        name:
            target
        input:
            fragweb_run.target(target),
        localrule: True
