#!/bin/sh
# Installs what the build needs and this machine lacks, or says what to install.
set -eu

if ! command -v cargo >/dev/null; then
    echo "Headroom needs Rust 1.95 or later. Install it with rustup, and run this again." >&2
    exit 1
fi

has_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] || [ "$(uname -s)" = Darwin ] ||
        find /usr/lib /usr/lib64 /usr/local/lib -maxdepth 3 \( -name 'libclang.so*' -o -name 'libclang-[0-9]*.so' \) \
            2>/dev/null | grep -q .
}

missing=
command -v c++ >/dev/null || missing="$missing g++"
command -v cmake >/dev/null || missing="$missing cmake"
has_libclang || missing="$missing libclang-dev"
# shellcheck disable=SC2086
[ -z "$missing" ] || "$(dirname "$0")/install.sh" $missing
