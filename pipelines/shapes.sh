#!/usr/bin/env bash
# Power iteration clustering of blobs, circles and moons: once on the neighbour graph (auto), then with gamma across nine
# orders of magnitude, with a picture of each result. Warnings show where the graph is flat or falls apart.
# Usage: shapes.sh [FILE [K]]
source "$(dirname "$0")/common.sh"
mkdir -p "$out"
ROWS=${ROWS:-1500}

sweep() {
  local name=$1 data=$2 k=$3
  for gamma in auto ${GAMMAS:-0.001 0.01 0.1 1 10 100 1000 10000 100000}; do
    echo "$name, gamma $gamma"
    if [ "$gamma" = auto ]; then choice=; else choice=--gamma=$gamma; fi
    silh-stream pic "$data" --k "$k" $choice |
      silh-stream plot --title "$name, gamma $gamma" --output "$out/$name-$gamma.png"
  done
}

if [ -n "${1:-}" ]; then
  sweep points "$1" "${2:-2}"
else
  sweep blobs "$(input '' --shape blobs --k 3 --spread 6 --no-labels)" 3
  sweep circles "$(input '' --shape circles --no-labels)" 2
  sweep moons "$(input '' --shape moons --no-labels)" 2
fi
echo "the pictures are in $out"
