#!/usr/bin/env bash
# Runs a split study on a real one-node SLURM and locally, and fails unless the summaries are the same.
# Run it as root. The daemons and the plugin stay in a private network namespace that has only loopback.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=$root/.venv/bin/python

if [ "${1:-}" != inside ]; then
    work=$(mktemp -d)
    chmod 755 "$work"
    trap '[ $? -ne 0 ] && echo "See $work" || rm -r "$work"' EXIT
    # The plugin never enters the project's own environment.
    "$python" -m pip install --quiet --no-deps --target "$work/plugin" \
        snakemake-executor-plugin-slurm snakemake-executor-plugin-slurm-jobstep
    cat > "$work/study.yaml" <<'STUDY'
title: Split sampling
variables:
  r: {dist: lognormal, mean: 200, cov: 0.1}
  s: {dist: gumbel, mean: 100, cov: 0.2}
limit_states: {yielding: r - s}
analysis: {methods: [monte_carlo], max_calls: 200000, calls_per_job: 100000}
STUDY
    "$python" -P -m blastrel run "$work/study.yaml" --out "$work/local"
    # The namespace's processes all end with its first.
    unshare --net --uts --mount --pid --fork --mount-proc --kill-child "$0" inside "$work"
    cmp "$work/local/summary.json" "$work/cluster/summary.json"
    echo "The two summaries are the same."
    exit
fi

work=$2
cd "$work"
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with loopback's one address alone, no name resolves
mkdir etc state spool
cat > etc/slurm.conf <<CONF
ClusterName=private
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
SlurmdUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
MinJobAge=300
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
mount --bind etc /etc/slurm  # a job step loses SLURM_CONF
(umask 077 && head -c 128 /dev/urandom > munge.key)
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --log-file="$work/munge.log" --seed-file="$work/munge.seed"
slurmctld
slurmd -N localhost
for _ in $(seq 30); do sinfo --noheader --format=%t 2>/dev/null | grep -qx idle && break; sleep 1; done

PYTHONPATH=$work/plugin "$python" -P -m blastrel run study.yaml --out cluster --profile slurm
echo "SLURM ran $(squeue --noheader --states=COMPLETED | wc -l) jobs."
