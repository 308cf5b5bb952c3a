#!/usr/bin/env bash
# The mean distance between the k most diverse points, and the time of both phases, across k and block counts.
# Usage: diversity.sh [FILE]
source "$(dirname "$0")/common.sh"
data=$(input "${1:-}" --d 10 --k 10 --no-labels)

row() { printf '%4s %7s %16s %11s %13s\n' "$@"; }
row k blocks averageDistance 'coreset ms' 'selection ms'
for k in 5 20 50; do
  for blocks in 1 4 16; do
    figures=$(silh-stream diverse "$data" --k "$k" --blocks "$blocks" --json |
      fields averageDistance coresetMilliseconds selectionMilliseconds)
    row "$k" "$blocks" $figures
  done
done
