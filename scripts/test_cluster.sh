#!/usr/bin/env bash
# Start a one-node Slurm cluster on loopback, run one paper and the tutorial through the profile,
# compare the files with a local run's, and stop the cluster. For a throwaway Debian machine, as root.
set -euo pipefail

refuse() {
    echo "test-cluster: $1" >&2
    exit 1
}

# The job-step plugin drops SLURM_CONF, so the config has to be at Slurm's default path.
config=/etc/slurm/slurm.conf
for existing in "${SLURM_CONF:-}" "$config" /etc/slurm-llnl/slurm.conf /run/slurm/conf/slurm.conf; do
    if [ -e "$existing" ] || [ -L "$existing" ]; then
        refuse "$existing exists. This test never touches a Slurm installation; use a machine without one."
    fi
done
if grep -qsxE 'slurmctld|slurmd' /proc/[0-9]*/comm; then
    refuse "Slurm is running here. This test never touches a Slurm installation."
fi
[ "$(id -u)" -eq 0 ] || refuse "it needs root, to write $config and start the daemons."
if ! { command -v slurmctld && command -v slurmd && command -v sbatch && command -v munged; } >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        slurmctld slurmd slurm-client munge >/dev/null
fi

scratch=$(mktemp -d)
daemons=()
wrote_config=
stop() {
    if [ -n "$wrote_config" ]; then timeout 10 scancel --user root 2>/dev/null || true; fi
    for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
        kill "${daemons[i]}" 2>/dev/null || true
        wait "${daemons[i]}" 2>/dev/null || true
    done
    if [ -n "$wrote_config" ]; then rm -f "$config"; fi
    rm -rf "$scratch"
}
trap stop EXIT
trap 'exit 130' INT TERM

chmod 755 "$scratch"
mkdir -p "$scratch"/{state,spool} "$(dirname "$config")"
mungekey --create --keyfile "$scratch/munge.key"
munged --foreground --force --socket "$scratch/munge.socket" --key-file "$scratch/munge.key" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" 2>"$scratch/munge.log" &
daemons+=($!)

set -o noclobber
cat >"$config" <<CONFIG
ClusterName=fragweb
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$scratch/munge.socket
SlurmUser=root
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MpiDefault=none
MinJobAge=30
JobCompType=jobcomp/filetxt
JobCompLoc=$scratch/ended.txt
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=test Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONFIG
wrote_config=yes
set +o noclobber

for _ in $(seq 50); do [ -S "$scratch/munge.socket" ] && break || sleep 0.1; done
slurmctld -D >"$scratch/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$scratch/slurmd.log" 2>&1 &
daemons+=($!)
node_is_idle() { [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; }
for _ in $(seq 30); do node_is_idle && break || sleep 1; done
node_is_idle || { tail "$scratch"/*.log >&2; refuse "the cluster did not start."; }

work=(nakagiri experiments --configfile examples/woodland.yaml --config scale=smoke)
build() {
    fragweb init "$scratch/$1" >/dev/null
    (cd "$scratch/$1" && timeout 1800 snakemake "${work[@]}" "${@:2}") >"$scratch/$1.log" 2>&1 ||
        { tail -n 60 "$scratch/$1.log" >&2; refuse "the $1 run failed."; }
}

# With no accounts and so short a memory, Slurm could forget a job before Snakemake asks for it.
if (build forgetful --profile workflow/profiles/slurm) 2>/dev/null ||
    ! grep -q "MinJobAge is 30 s" "$scratch/forgetful.log"; then
    refuse "a run was not refused where Slurm forgets jobs after 30 s."
fi
sed -i '/^MinJobAge/d' "$config"
scontrol reconfigure
has_default_age() { [[ $(scontrol show config 2>/dev/null) =~ MinJobAge\ +=\ 300 ]]; }
for _ in $(seq 30); do has_default_age && node_is_idle && break || sleep 1; done

build cluster --profile workflow/profiles/slurm
build local --cores 2

completed=$(grep -c JobState=COMPLETED "$scratch/ended.txt" || true)
expected=$(find "$scratch"/local/results/smoke/logs -name '*.log' -not -path '*/logs/report/*' -not -name report.log | wc -l)
[ "$completed" -eq "$expected" ] || refuse "$completed jobs went through Slurm, not $expected."
failed=$(grep -vc JobState=COMPLETED "$scratch/ended.txt" || true)
[ "$failed" -eq 0 ] || refuse "$failed jobs failed at their first try."
diff --recursive --exclude logs "$scratch"/{cluster,local}/results
echo "Slurm ran $completed jobs, and every file equals the local run's, byte for byte."
