#!/bin/sh
# Installs what the tests of the two daemons need: Chromium, and a Python environment in the folder given.
set -eu
venv=$1
top=$(dirname "$0")/..
requirements=$top/tests/python/requirements.txt

command -v "${CHROMIUM:-chromium}" >/dev/null || "$top/scripts/install.sh" chromium fonts-dejavu-core
python3 -c 'import ensurepip, tomllib' 2>/dev/null || "$top/scripts/install.sh" python3 python3-venv
if ! cmp -s "$requirements" "$venv/requirements.txt"; then
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$requirements"
    cp "$requirements" "$venv/requirements.txt"
fi
