#!/usr/bin/env bash
# The tests to run while working: the crates' own, and those of the kernel that need no browser, cap or installer.
set -euo pipefail
cd "$(dirname "$0")/.."

exec tests/run.sh tests/test_{execute,editing,rerun,command_line}.py "$@"
