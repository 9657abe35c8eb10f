#!/usr/bin/env bash
# Makes .venv hold tests/requirements.txt. Does nothing if it already does.
set -euo pipefail
cd "$(dirname "$0")/.."

cmp -s tests/requirements.txt .venv/requirements.txt && exit
python=${PYTHON:-python3}
if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    echo "error: the tests need Python 3.11 or later as '$python'; set PYTHON to name another" >&2
    exit 1
fi
"$python" -m venv .venv
.venv/bin/python -m pip install --quiet --requirement tests/requirements.txt
cp tests/requirements.txt .venv/requirements.txt
