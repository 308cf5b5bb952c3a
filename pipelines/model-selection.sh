#!/usr/bin/env bash
# From raw points to a chosen clustering: scale, find k at the elbow, drop outliers, and rank 20 restarts.
# Usage: model-selection.sh [FILE]
source "$(dirname "$0")/common.sh"
data=$(input "${1:-}" --d 6 --k 30 --spread 2 --jitter 0.2 --no-labels)
mkdir -p "$out"

# The logistic function flattens whatever lies far from 0, so the columns are standardised first.
silh-stream scale "$data" | silh-stream scale --method logistic --output "$scratch/scaled.csv"

k=$(silh-stream choose-k "$scratch/scaled.csv" --from 10 --to 70 --step 10 --by elbow \
  --plot "$out/elbow.png" --output "$scratch/first.csv" --json | fields k)
echo "the elbow is at k = $k"

# The first clustering only finds the outliers. Its column is the last, and is cut off again.
silh-stream outliers "$scratch/first.csv" | sed 's/,[0-9]*$//; 1s/,cluster$//' > "$scratch/clean.csv"
silh-stream kmeans "$scratch/clean.csv" --k "$k" --select rank --restarts 20 --output "$out/labelled.csv"

silh-stream sample "$out/labelled.csv" --fraction 0.05 --per-cluster --output "$out/sample.csv"
silh-stream "$out/labelled.csv" | sed -n '1p; /interval/p'
dimensions=$(silh-stream inspect "$out/labelled.csv" --quiet | grep -c ' coordinate$')
if [ "$dimensions" -ge 3 ]; then axes=--3d; else axes=; fi
silh-stream plot "$out/labelled.csv" $axes --title "k = $k" --output "$out/clusters.png"
echo "wrote labelled.csv, sample.csv, elbow.png and clusters.png in $out"
