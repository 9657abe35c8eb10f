#!/usr/bin/env python3
"""Measures soil against its targets and prints Markdown tables. Needs Linux and a quiet machine.

Exits with 1 if a target was missed, and with 2 if something failed or gave a wrong answer.
"""

import argparse
import importlib.util
import os
import platform
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent


def enter_test_environment() -> None:
    """Starts again in the tests' Python environment, if this one lacks Jupyter."""
    if importlib.util.find_spec("ipykernel") is None and Path(sys.prefix) != CHECKOUT / ".venv":
        subprocess.run([CHECKOUT / "tests" / "setup.sh"], check=True)
        python = str(CHECKOUT / ".venv" / "bin" / "python")
        os.execv(python, [python, *sys.argv])


def release_binary() -> Path:
    subprocess.run(["cargo", "build", "--release", "--locked", "--package", "soil"], cwd=CHECKOUT, check=True)
    return CHECKOUT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "soil"


def main() -> int:
    enter_test_environment()
    import crates
    import finding
    import latency
    import million
    import processes
    import rerunning
    import runs
    import scaling
    from report import BenchmarkError, print_table

    plain = ["what", "measured"]
    tables = [
        (processes.workloads, ["workload", "soil", "Python", "Rust", "soil / Rust", "Python / soil"]),
        (scaling.scaling, ["cell", "n", "10 n", "time", "memory"]),
        (million.million, plain),
        (rerunning.rerun, plain),
        (rerunning.lasting, plain),
        (processes.script, plain),
        (finding.finding, plain),
        (runs.runs, plain),
        (latency.kernel, ["what", "soil", "ipykernel", "ratio"]),
        (latency.interrupts, plain),
        *[(section, plain) for section in (crates.diagram, crates.graph, crates.taal, crates.rewrite)],
    ]
    sections = {section.__name__: (section, columns) for section, columns in tables}

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(sections)} (default: all)")
    parser.add_argument("--binary", type=Path, help="the soil to measure (default: a release build of the checkout)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in sections]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(sections)}")
    if arguments.binary and not arguments.binary.is_file():
        parser.error(f"there is no file {arguments.binary}")
    binary = (arguments.binary or release_binary()).resolve()

    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = failed = 0
    for name in arguments.sections or sections:
        section, columns = sections[name]
        print(f"\n## {name}\n\n{section.__doc__}\n")
        try:
            missed += print_table(columns, section(binary))
        except BenchmarkError as error:
            print(f"error: {error}", file=sys.stderr)
            failed += 1
    print(f"\ntargets missed: {missed}; sections that failed: {failed}")
    return 2 if failed else 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
