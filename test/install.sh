#!/usr/bin/env bash
# Installs the committed package outside the checkout, in each way that the README names, and uses it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Large enough to start the workers; the picture needs its font, and the archive its decoder.
check_command() {
  "$1" "$root/fixtures/formats/two-streams.csv.bz2" --plot plot.png | grep 'approxSilhFull = 0.50348'
  "$1" generate --n 300000 | "$1" --json | grep -c '"points":300000'
  test -s plot.png
}

check_project() {
  mkdir "$1"
  cd "$1"
  echo '{ "type": "module" }' > package.json
  npm install --no-audit --no-fund "$2"
  check_command node_modules/.bin/silh-stream
  cat > use.ts <<'TS'
import { type SilhouetteResult, silhouette } from 'silh-stream';

const result: SilhouetteResult = await silhouette({ points: [[0], [1], [10], [11]], labels: [0, 0, 1, 1] });
if (result.silhouette.toFixed(5) !== '0.89975') throw new Error('wrong score');
// @ts-expect-error: the types know the metrics
void (() => silhouette('points.csv', { metric: 'nearest' }));
TS
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2023 --skipLibCheck \
    --typeRoots "$root/node_modules/@types" --types node use.ts
  node use.js
  test -f node_modules/silh-stream/pipelines/spark/submit.py
  ROWS=1000 bash node_modules/silh-stream/pipelines/shards.sh | grep '1,000 points'
  cd ..
}

tarball=$scratch/$(npm pack --silent "$root")
check_project from-tarball "$tarball"
npm install --global --prefix "$scratch/global" --no-audit --no-fund "$tarball"
check_command "$scratch/global/bin/silh-stream"
check_project from-git "git+file://$root"
echo 'all three installations work'
