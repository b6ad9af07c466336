"""Running a design: arrays in memory, with no files and no Snakemake."""
