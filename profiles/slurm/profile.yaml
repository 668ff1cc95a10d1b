# snakemake --profile profiles/slurm
# profiles/default applies as well. Memory and run time come from the rules.

executor: slurm
jobs: 100
latency-wait: 60

# Each retry asks for twice the memory and time, and keeps the cells that are already fitted.
retries: 3

# Jobs of a few seconds share a submission, which runs at most `cores` of them at once.
cores: 4
groups:
  simulate: data
  load: data
  metrics: results
  rotation: results
  dataset: results
  figure: results
  summary: results
  report: results
group-components:
  data: 40

# If your cluster has no default account or partition:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
