#!/bin/sh
# Builds taio, generates a test for a lamp, and runs it on a correct lamp and on a faulty one.
# With TAIO_BIN set to a folder that holds the two programs, nothing is built.
set -eu
cd "$(dirname "$0")/.."

if [ -z "${TAIO_BIN:-}" ]; then
    cargo build --bins
    TAIO_BIN=${CARGO_TARGET_DIR:-target}/debug
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

run() {
    "$TAIO_BIN/taiorun" "$scratch/lamp.json" --adapter "stdio:$1" --ready ready --latency 100ms
}

echo '== A test of examples/lamp/lamp.taio: press, see the lamp light, and see it go out'
"$TAIO_BIN/taio" gen examples/lamp/lamp.taio --goal 'press? on! off!' -o "$scratch/lamp.json"

printf '\n== A correct lamp, lit for 1.2 s\n'
run 'sh examples/lamp/lamp.sh'

printf '\n== A faulty lamp, lit for 10 s\n'
status=0
run 'sh examples/lamp/lamp.sh 10' || status=$?
[ "$status" = 1 ]
