"""One module for each subcommand of `fragweb`. Each `run` returns the exit status."""
