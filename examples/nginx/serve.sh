#!/bin/sh
# Runs nginx in the foreground on loopback: serve.sh PORT HEADER_TIMEOUT KEEPALIVE_TIMEOUT
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/common.sh"

run_nginx <<END
    client_header_timeout $2;
    keepalive_timeout $3;
    server {
        listen 127.0.0.1:$1;
        return 204;
    }
END
