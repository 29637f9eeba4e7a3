#!/bin/sh
# Runs a campaign as shards under GNU parallel, and merges them. Run it again to resume.
#   configs/campaigns/parallel.sh CAMPAIGN.toml FOLDER SHARDS [OPTIONS OF parallel]
#
# Shards that share a machine disturb each other's threads. For timings, give each machine one job
# at a time, with FOLDER on a file system that all share:
#   ... --jobs 1 --sshlogin first,second --workdir .
set -eu

usage="usage: $0 CAMPAIGN.toml FOLDER SHARDS [OPTIONS OF parallel]"
campaign=${1:?$usage} folder=${2:?$usage} shards=${3:?$usage}
shift 3
unison_rt=${UNISON_RT:-unison-rt}

# A failed run is a row, so the merge gives the verdict; it also notices runs that are missing.
seq "$shards" |
    parallel "$@" --quote "$unison_rt" sweep "$campaign" --out "$folder" --shard "{}/$shards" || true
exec "$unison_rt" sweep "$campaign" --out "$folder" --merge
