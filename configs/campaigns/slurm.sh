#!/bin/sh
# Submits a campaign as a Slurm job array with a task for each shard, and a job that merges them.
# FOLDER must be on a file system that the nodes share. Run it again to resume.
#   configs/campaigns/slurm.sh CAMPAIGN.toml FOLDER SHARDS [OPTIONS OF sbatch]
#
# For timings add --exclusive. A task's CPUs are those that `cpu-count` can use. To run only two
# of eight shards at a time, add --array=1-8%2.
set -eu

usage="usage: $0 CAMPAIGN.toml FOLDER SHARDS [OPTIONS OF sbatch]"
campaign=${1:?$usage} folder=${2:?$usage} shards=${3:?$usage}
shift 3

# Its arguments as words of a shell.
quote() {
    for word; do
        printf '%s ' "$(printf '%s\n' "$word" | LC_ALL=C sed "s/'/'\\\\''/g; 1s/^/'/; \$s/\$/'/")"
    done
}

# Find a mistake now, not after the wait in the queue.
"${UNISON_RT:-unison-rt}" sweep "$campaign" "--out=$folder" --dry-run >/dev/null
mkdir -p -- "$folder"

# Under --export=NONE a job has neither our variables nor our path, so its command has it all.
sweep="exec $(quote "$(command -v "${UNISON_RT:-unison-rt}")" sweep "$campaign" "--out=$folder")"
# In the name of a log, sbatch expands a % unless it is doubled, and nothing beside a backslash.
logs=$(printf '%s\n' "$folder" | LC_ALL=C sed 's/%/%%/g')
case $folder in *\\*) logs=. ;; esac

array=$(sbatch --parsable --job-name=sweep --array="1-$shards" --output="$logs/shard-%a.log" "$@" \
    --wrap="$sweep--shard=\$SLURM_ARRAY_TASK_ID/$(quote "$shards")")

# The merge needs the same account, partition and so on, but is one small job that waits for the
# array: drop the options that say otherwise, in each of their spellings.
drop_value=false
for option; do
    shift
    if $drop_value; then
        drop_value=false
        continue
    fi
    case $option in
    -a | --array | -d | --dependency | -N | --nodes) drop_value=true ;;
    -a* | --array=* | -d* | --dependency=* | -N* | --nodes=* | --exclusive | --exclusive=*) ;;
    *) set -- "$@" "$option" ;;
    esac
done
unset SBATCH_ARRAY_INX SBATCH_EXCLUSIVE
# afterany, since a shard with a failed run still has rows to merge.
sbatch "$@" --job-name=merge --dependency="afterany:${array%%;*}" --output="$logs/merge.log" \
    --wrap="$sweep--merge"
