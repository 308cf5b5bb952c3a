#!/usr/bin/env bash
# The four stages that any scheduler can call, here under xargs. Each file is a shard; $JOBS run at a time.
# Usage: shards.sh [LABELLED_FILE...]
source "$(dirname "$0")/common.sh"

files=("$@")
if [ $# -eq 0 ]; then
  silh-stream generate --n "${ROWS:-200000}" --d 5 --k 5 |
    awk -v folder="$scratch" '{ print > (folder "/part-" NR % 4 ".csv") }'
  files=("$scratch"/part-*.csv)
fi

# each SCRIPT: runs it for every shard, with the command as $0, the scratch folder as $1, then the number and the file.
each() {
  for shard in "${!files[@]}"; do printf '%s\0%s\0' "$shard" "${files[shard]}"; done |
    xargs -0 -n 2 -P "${JOBS:-2}" sh -c "$1" "$package/dist/bin/main.js" "$scratch"
}

each 'node "$0" sketch --workers 1 --shard "$2" -- "$3" > "$1/$2.sketch"'
silh-stream merge "$scratch"/*.sketch > "$scratch/merged"
each 'node "$0" --workers 1 --sketch "$1/merged" --partial -- "$3" > "$1/$2.part"'
silh-stream reduce "$scratch"/*.part
