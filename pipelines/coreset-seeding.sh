#!/usr/bin/env bash
# k-means++ on all points, beside k-means++ on weighted farthest-first coresets. No Lloyd step follows, so the
# objective (the mean squared distance to the nearest centre) is the seeding's own.
# Usage: coreset-seeding.sh [FILE [K]]
source "$(dirname "$0")/common.sh"
data=$(input "${1:-}" --d 10 --k 10 --no-labels)
k=${2:-10}

row() { printf '%-28s %12s %7s\n' "$@"; }
read -r radius time < <(silh-stream kcenter "$data" --k "$k" --json | fields radius milliseconds)
echo "k-center with k = $k: radius $radius in $time ms"

seed() { silh-stream kmeans "$data" --quiet --k "$k" --max-iterations 0 --json "$@" | fields objective milliseconds; }
row seeding objective ms
figures=$(seed)
row 'all points' $figures
for factor in 1 2 4 8; do
  figures=$(seed --init coreset --coreset-size $((factor * k)))
  row "a coreset of $((factor * k)) points" $figures
done
cat >&2 <<'NOTE'
A larger coreset need not seed better. Farthest-first takes points on the rims of clusters. With k of them, each cluster
tends to get one. With more, k-means++ may draw two from opposite rims of one cluster, and leave another without a seed.
NOTE
