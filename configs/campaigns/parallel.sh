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

# Its arguments as words of a shell.
quote() {
    for word; do
        printf '%s ' "$(printf '%s\n' "$word" | LC_ALL=C sed "s/'/'\\\\''/g; 1s/^/'/; \$s/\$/'/")"
    done
}

# The commands are parallel's input, since in its arguments it would evaluate {} and {= =}.
# A failed run is a row, so the merge gives the verdict; it also notices runs that are missing.
sweep=$(quote "$unison_rt" sweep "$campaign" "--out=$folder")
for shard in $(seq "$shards"); do
    printf '%s--shard=%s\0' "$sweep" "$(quote "$shard/$shards")"
done | parallel --null "$@" || true

for option; do
    case $option in --dry-run | --dryrun | --dr) exit ;; esac
done
exec "$unison_rt" sweep "$campaign" "--out=$folder" --merge
