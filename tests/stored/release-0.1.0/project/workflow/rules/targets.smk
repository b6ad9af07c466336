for target in [*plan.papers, "experiments"]:

    rule:
        name:
            target
        input:
            plan.target(target),
        localrule: True
