#!/usr/bin/env bash
# Runs every test: the crates' own, then the end-to-end ones. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v cargo >/dev/null; then
    echo "error: cargo is not on the PATH; install Rust from https://rustup.rs" >&2
    exit 1
fi
tests/setup.sh

status=0
cargo test --workspace --locked --no-fail-fast || status=1
.venv/bin/python -m pytest "$@" || status=1
exit "$status"
