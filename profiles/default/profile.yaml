# Snakemake reads this file on every run in this folder, cluster runs included.

# A killed run leaves Snakemake's own lock behind. The Snakefile takes one that dies with it.
nolock: true
rerun-incomplete: true
keep-going: true
show-failed-logs: true
# The default solver takes three times as long to place a job.
scheduler: greedy
# Larger files are compared by time stamp, so that touching one would rerun what follows.
max-checksum-file-size: 100MB
