#!/usr/bin/env bash
# with_packages.sh PYTHON FOLDER "REQUIREMENT..." ARGUMENT...
# Runs Python with packages from PyPI on top of its own, which it installs into FOLDER unless they are there.
# The exit status is 77 if pip cannot reach an index.
set -euo pipefail
python=$1 folder=$2
read -ra requirements <<<"$3"
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_RETRIES=1

if [[ $(cat "$folder/requirements" 2>/dev/null) != "$3" ]]; then
    "$python" -m venv --clear --system-site-packages "$folder"
    if ! "$folder/bin/python" -m pip index versions pip >/dev/null 2>&1; then
        echo "Skipped: pip cannot get $3."
        exit 77
    fi
    "$folder/bin/python" -m pip install --quiet --no-compile "${requirements[@]}"
    echo "$3" >"$folder/requirements"
fi
exec "$folder/bin/python" "${@:4}"
