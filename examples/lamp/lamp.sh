#!/bin/sh
# A lamp to test. It stays lit for the number of seconds given, and is correct without one.
echo ready
while read -r input; do
    if [ "$input" = press ]; then
        echo on
        sleep "${1:-1.2}"
        echo off
    fi
done
