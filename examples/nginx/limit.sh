#!/bin/sh
# Runs nginx under TLS, in the foreground on loopback: limit.sh PORT RATE CERTIFICATE_AND_KEY
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/common.sh"
cp "$3" "$prefix/server.pem"

run_nginx <<END
    # Only the tester ends a connection, however long a walk idles.
    client_header_timeout 1000d;
    keepalive_timeout 1000d;

    limit_req_zone \$binary_remote_addr zone=clients:64k rate=$2;
    server {
        listen 127.0.0.1:$1 ssl;
        ssl_certificate server.pem;
        ssl_certificate_key server.pem;
        location / {
            limit_req zone=clients;
            limit_req_status 429;
            error_page 429 @refused;
            proxy_set_header Body \$request_body;
            proxy_pass http://unix:$prefix/back;
        }
        location @refused {
            # With a filter, nginx does not know the length, and sends chunks.
            ssi on;
            ssi_types *;
            return 429 "slow down";
        }
    }
    server {
        listen unix:$prefix/back;
        return 200 "got \$http_body";
    }
END
