"""One module a Snakemake rule. Each has `run(task)`, which returns the record to store."""
