#!/bin/sh
# Usage: install.sh PACKAGE...
# Installs Debian packages where it can, and otherwise names them.
set -eu
echo "Installing: $*" >&2
sudo=$([ "$(id -u)" = 0 ] || echo sudo)
if ! { command -v apt-get >/dev/null && $sudo apt-get update -qq &&
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"; }; then
    echo "Please install these Debian packages, or your system's equivalents, and run this again: $*" >&2
    exit 1
fi
