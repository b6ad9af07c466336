# The rules and the papers come with the installed package, so an upgrade leaves no copy behind.
# Settings are in config.yaml. Rules of your own may follow `all`.

import fragweb


include: fragweb.WORKFLOW


rule all:
    input:
        everything,
    localrule: True
