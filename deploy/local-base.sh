#!/bin/sh
# Usage: local-base.sh IMAGE PROGRAM...
# Makes a base image from this machine's own copies of the libraries that the programs need. Nothing is pulled.
set -eu
image=$1
shift
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
ldd "$@" | grep -o '/[^ ]*\.so[^ ]*' | sort -u | xargs cp --dereference --parents --target-directory "$root"
tar -C "$root" --owner=0 --group=0 -c . |
    docker import --change 'ENV PATH=/usr/local/bin' - "$image" >/dev/null
