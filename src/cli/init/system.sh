#!/bin/sh
# A stand-in for your system. A job takes the number of seconds given, or else 1.3.
echo READY
job=0
while read -r request; do
    if [ "$request" = SUBMIT ]; then
        job=$((job + 1))
        echo "ACCEPTED $job"
        sleep "${1:-1.3}"
        echo "DONE $job"
    fi
done
