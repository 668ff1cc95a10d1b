# Usage: one_node_slurm.sh FOLDER COMMAND...
# Runs COMMAND beside a one-node SLURM, and lists its jobs in FOLDER/jobs.csv. It must be the first
# process of new network, mount, host name and process namespaces, as test_slurm.py arranges.
set -euo pipefail
[ $$ = 1 ] || { echo "Run this through test_slurm.py." >&2; exit 2; }
state=$1
shift
mkdir -p "$state"/{etc,controller,node}
hostname localhost
ip link set lo up
# With no address but the loopback one, SLURM's look-ups (AI_ADDRCONFIG) find no IPv4.
ip address add 127.0.0.2/8 dev lo

# A socket's path must be short, so munge gets a private /run.
mount -t tmpfs -o mode=755 tmpfs /run
mkdir /run/munge
mungekey --keyfile /run/munge/key
munged --force --key-file /run/munge/key --seed-file /run/munge/seed --log-file "$state/munge.log"

cat > "$state/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
JobAcctGatherParams=OverMemoryKill
# With no accounting database, squeue has to remember finished jobs.
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES
CONF
# A job step loses SLURM_CONF, so the file has to be in the default place.
mount --bind "$state/etc" /etc/slurm

slurmctld
slurmd
for _ in $(seq 60); do
  [ "$(sinfo --noheader --format %T)" = idle ] && break
  sleep 1
done
[ "$(sinfo --noheader --format %T)" = idle ] || { tail "$state"/*.log >&2; exit 1; }

"$@"
squeue --noheader --states all --format '%i|%k|%T|%m|%h' > "$state/jobs.csv"
