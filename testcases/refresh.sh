#!/bin/sh
# Generates the tests of this folder anew, with the `taio` on the path.
set -eu
cd "$(dirname "$0")/.."
rm -f testcases/*.json

taio gen examples/cache/cache.taio --purpose examples/cache/cache-purpose.taio -o testcases/cache.json
taio gen examples/lamp/lamp.taio --goal 'press? on! off!' -o testcases/lamp.json
taio gen examples/paper/paper.taio --purpose examples/paper/paper-purpose.taio \
    --engine regions --clocks 1 --max-constant 2 -o testcases/paper.json
taio gen examples/redis/expiry.taio --purpose examples/redis/expiry-purpose.taio -o testcases/redis.json
taio gen examples/session/session.taio --goal 'use? use? expired!' -o testcases/session.json
