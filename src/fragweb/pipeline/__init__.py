"""Only for projects of release 0.1.0, whose Snakefile imports `fragweb.pipeline.rules`."""
