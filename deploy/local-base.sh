#!/bin/sh
# Usage: local-base.sh IMAGE PROGRAM...
# Makes a base image from this machine's own copies of the libraries that the programs need. Nothing is pulled.
# /usr/share/doc/libraries.txt lists each library, its licence notice, and its source package and version.
set -eu
image=$1
shift
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
mkdir -p "$root/usr/share/doc"

copy() {
    cp --recursive --dereference --parents --target-directory "$root" "$@"
}

# dpkg knows a library by one of its two paths, with or without /usr.
package_of() {
    file=$(realpath "$1")
    dpkg-query --search "$file" "${file#/usr}" 2>/dev/null | sed -n '/^diversion /d; s/: .*//p' | head -n 1
}

for library in $(ldd "$@" | grep -o '/[^ ]*\.so[^ ]*' | sort -u); do
    package=$(package_of "$library")
    notice=/usr/share/doc/${package%:*}/copyright
    if [ -z "$package" ] || [ ! -s "$notice" ]; then
        echo "No Debian package gives a licence for $library. Use another base: make images BASE=debian:bookworm-slim" >&2
        exit 1
    fi
    copy "$library" "$notice"
    dpkg-query --show --showformat "$library $notice"' ${source:Package} ${source:Version}\n' "$package" \
        >>"$root/usr/share/doc/libraries.txt"
done
# The notices refer to these for the full texts.
copy /usr/share/common-licenses
tar -C "$root" --owner=0 --group=0 -c . |
    docker import --change 'ENV PATH=/usr/local/bin' - "$image" >/dev/null
