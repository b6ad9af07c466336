"""Planning the jobs, handing them to Snakemake, and telling what is out of date."""
