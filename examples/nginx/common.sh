# shellcheck shell=sh
# What serve.sh and limit.sh share: a folder for nginx, and all of its configuration but the server.
set -eu
prefix=$(mktemp -d)
trap 'rm -rf "$prefix"' EXIT
trap exit TERM INT

# Runs nginx in the foreground, with standard input as the rest of its `http` block.
run_nginx() {
    cat >"$prefix/nginx.conf" <<END
daemon off;
master_process off;
pid nginx.pid;
error_log stderr crit;
events {}
http {
    access_log off;
    client_body_temp_path .;
    fastcgi_temp_path .;
    proxy_temp_path .;
    scgi_temp_path .;
    uwsgi_temp_path .;
    # By default a connection also ends after 1,000 requests or an hour, which walks reach.
    keepalive_requests 1000000000;
    keepalive_time 1000d;
$(cat)
}
END
    PATH=$PATH:/usr/sbin nginx -e stderr -p "$prefix" -c nginx.conf
}
