#!/usr/bin/env bash
# How the course's two values and the default estimate approach the exact silhouette as t grows.
# All use the Euclidean distance, so that they can be compared; the exact value takes time quadratic in the rows.
# Usage: approximation-table.sh [LABELLED_FILE]
source "$(dirname "$0")/common.sh"
data=$(input "${1:-}" --d 2 --k 5)

exact=$(silh-stream "$data" --exact --json | fields silhouette)
row() { printf '%6s %15s %5s %16s %5s %10s %10s\n' "$@"; }
row t approxSilhFull ms exactSilhSample ms default exact
for t in 10 50 200 1000; do
  # The fields of the four classic lines: a value, its time, a value, its time.
  classic=$(silh-stream "$data" --quiet --classic --metric euclidean --t "$t" | sed 's/.* = //; s/ ms//')
  estimate=$(silh-stream "$data" --quiet --t "$t" --json | fields silhouette)
  row "$t" $classic "$estimate" "$exact"
done
