#!/usr/bin/env bash
# Installs the committed Python package from a wheel and from git, with no Node on the PATH, and uses it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

mkdir tools
for tool in git sh env uname grep; do ln -s "$(command -v "$tool")" tools/; done
for name in wheel git; do python3 -m venv "$name"; done

check() (
  export PATH=$scratch/$1/bin:$scratch/tools
  if command -v node || command -v npm; then exit 1; fi
  if [ "$1" = wheel ]; then
    pip wheel --quiet --no-deps --wheel-dir wheels "$root"
    pip install --quiet wheels/*.whl
  else
    pip install --quiet "git+file://$root"
  fi
  silh-stream generate --n 300000 | silh-stream --json | grep -c '"points":300000'
  # These load the packages that are not in the bundles.
  for file in formats/two-streams.csv.bz2 stores/iris/lzf-csc.h5ad stores/iris/openpyxl.xlsx; do
    silh-stream "$root/fixtures/$file" --quiet --plot plot.png | grep 'approxSilhFull = 0.50348'
  done
  python -c '
from silh_stream import silhouette_score
assert round(silhouette_score([[0], [1], [10], [11]], [0, 0, 1, 1]), 5) == 0.89975'
)

check wheel
check git
echo 'both Python installations work'
