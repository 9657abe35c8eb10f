#!/bin/sh
# Runs the notebooks, or the named ones, and saves their outputs.
# Needs `jupyter` on the PATH, with nbconvert and the `soil` kernel.
set -eu

if [ "$#" -eq 0 ]; then
    set -- "$(dirname "$0")"/*.ipynb
fi

jupyter nbconvert --to notebook --execute --inplace \
    --ExecutePreprocessor.record_timing=False --CoalesceStreamsPreprocessor.enabled=True "$@"
