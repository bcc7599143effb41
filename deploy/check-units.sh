#!/bin/sh
# Has systemd check the units: that it understands every line, and that they stay confined.
set -eu
if ! command -v systemd-analyze >/dev/null; then
    echo "Skipped: the units are not checked, since this machine has no systemd-analyze." >&2
    exit 0
fi
copies=$(mktemp -d)
trap 'rm -rf "$copies"' EXIT

for unit in "$(dirname "$0")"/systemd/*.service; do
    name=$(basename "$unit" .service)
    copy=$copies/$name.service
    # `verify` wants the program to exist.
    sed "s|^ExecStart=/usr/local/bin/$name |ExecStart=/bin/true |" "$unit" >"$copy"
    # A line that it does not understand is only a warning, with status 0.
    if ! said=$(systemd-analyze verify "$copy" 2>&1) || echo "$said" | grep -q "$name"; then
        echo "$said" >&2
        exit 1
    fi
    # The threshold is in tenths, on a scale of exposure from 0 to 10.
    if ! said=$(systemd-analyze security --offline=true --threshold=22 "$copy" 2>&1); then
        echo "$said" >&2
        exit 1
    fi
done
