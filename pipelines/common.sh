# Shared by the scripts here, which source it.
set -euo pipefail

package=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
silh-stream() { node "$package/dist/bin/main.js" "$@"; }

# Results go to $OUT, by default a folder named after the script.
out=${OUT:-silh-stream-out/$(basename "$0" .sh)}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# fields KEY...: those values of the JSON object on standard input, separated by spaces.
fields() {
  node -e '
    const text = require("fs").readFileSync(0, "utf8");
    // The command before this one has failed, and has said why.
    if (text === "") process.exit(1);
    const object = JSON.parse(text);
    const spelled = (value) => (Number.isInteger(value) ? value : Number(value.toPrecision(6)));
    console.log(process.argv.slice(1).map((key) => spelled(object[key])).join(" "));' "$@"
}

# input FILE FLAG...: the user's file, or if FILE is empty, data generated with those flags. $ROWS sets its size.
input() {
  if [ -n "$1" ]; then
    printf '%s\n' "$1"
  else
    silh-stream generate --n "${ROWS:-20000}" --header --output "$scratch/generated.csv" "${@:2}"
    printf '%s\n' "$scratch/generated.csv"
  fi
}
