# Snakemake reads this by itself, since it lies beside the Snakefile.
force-use-threads: true   # jobs are handed to workers that stay alive
scheduler: greedy
keep-going: true          # a scenario that crashes does not stop the others
# A job's file appears whole or not at all, under a name that fixes its content, and the Snakefile takes a lock
# that ends with its process. So an interrupted run needs no unlocking, and Snakemake's records add nothing.
nolock: true
rerun-incomplete: true
rerun-triggers: mtime
drop-metadata: true
