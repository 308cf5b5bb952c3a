#!/usr/bin/env bash
# Installs the packed tarball once, and runs it on other builds of Node. Each must give the digits of this one.
# ARM runs under QEMU and Windows under Wine; .ci/run lists their packages.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
jobs=$root/test/platforms/jobs.cjs
scratch=$(mktemp -d)
export WINEPREFIX=$scratch/wine WINEDEBUG=-all
trap 'wineserver --wait; rm -rf "$scratch"' EXIT
cd "$scratch"

echo '{}' > package.json
npm install --silent --no-audit --no-fund "./$(npm pack --silent "$root")"
node "$jobs" here.txt

# Prints the folder that holds a build of Node, which npm has as a package.
fetch() {
  local folder=$root/.cache/nodes/$1-$2
  if [ ! -d "$folder" ]; then
    mkdir -p "$root/.cache/nodes"
    tar -xzf "$(npm pack --silent "node-$1@$2" | tail -n 1)"
    mv package "$folder"
  fi
  echo "$folder/bin"
}

# Takes the name of a report, and the command that writes it.
check() {
  local name=$1 status=0
  shift
  "$@" || status=$?
  diff here.txt "$name"
  [ "$status" = 0 ]
  echo "the same digits: $name"
}

oldest=$(node -p "(require('$root/package.json').engines.node.slice(2) + '.0.0').split('.', 3).join('.')")
for version in "$oldest" 22 24; do
  check "x64-$version" "$(fetch linux-x64 "$version")/node" "$jobs" "x64-$version"
done

# The very version that made the code cache, so that only the platform differs.
own=$(node -p process.versions.node)
qemu=(qemu-aarch64-static -L /usr/aarch64-linux-gnu)
check arm64 "${qemu[@]}" "$(fetch linux-arm64 "$own")/node" "$jobs" arm64 "${qemu[@]}"

# Node 24 does not run under Wine.
wine reg add 'HKCU\Software\Wine' /v Version /d win10 /f > /dev/null 2>&1
for version in 20 22; do
  check "windows-$version" wine "$(fetch win-x64 "$version")/node.exe" "$jobs" "windows-$version"
done
