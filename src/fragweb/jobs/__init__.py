"""One module for each rule. Each has `run(job)`, which reads the inputs and writes the outputs."""
