# blastrel run STUDY --profile slurm. For a partition or an account, copy this folder and give the copy's path.
executor: slurm
jobs: 100
slurm-status-command: squeue   # needs no accounting database
default-resources:
  runtime: 240                 # minutes
latency-wait: 60
scheduler: greedy
keep-going: true
nolock: true
rerun-incomplete: true
rerun-triggers: mtime
drop-metadata: true
