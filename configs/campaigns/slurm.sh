#!/bin/sh
# Submits a campaign as a Slurm job array with a task for each shard, and a job that merges them.
# FOLDER must be on a file system that the nodes share. Run it again to resume.
#   configs/campaigns/slurm.sh CAMPAIGN.toml FOLDER SHARDS [OPTIONS OF sbatch]
#
# For timings add --exclusive. A task's CPUs are those that `cpu-count` can use. To run only two
# of eight shards at a time, add --array=1-8%2.
set -eu

usage="usage: $0 CAMPAIGN.toml FOLDER SHARDS [OPTIONS OF sbatch]"
export CAMPAIGN="${1:?$usage}" FOLDER="${2:?$usage}" SHARDS="${3:?$usage}"
export UNISON_RT="${UNISON_RT:-unison-rt}"
shift 3

# Find a mistake now, not after the wait in the queue.
"$UNISON_RT" sweep "$CAMPAIGN" --out "$FOLDER" --dry-run >/dev/null
mkdir -p "$FOLDER"

array=$(sbatch --parsable --job-name=sweep --array="1-$SHARDS" --output="$FOLDER/shard-%a.log" "$@" \
    --wrap='exec "$UNISON_RT" sweep "$CAMPAIGN" --out "$FOLDER" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS"')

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
sbatch "$@" --job-name=merge --dependency="afterany:${array%%;*}" --output="$FOLDER/merge.log" \
    --wrap='exec "$UNISON_RT" sweep "$CAMPAIGN" --out "$FOLDER" --merge'
