"""Sections that read the output of the crates' `cargo bench` targets. They measure the checkout, not the binary."""

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from report import BenchmarkError, Row, duration, expect, size, under

CHECKOUT = Path(__file__).resolve().parent.parent
SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}


def cargo_bench(name: str, pattern: str) -> list[tuple[str, ...]]:
    # With --workspace the four targets share one build of their dependencies.
    command = ["cargo", "bench", "--quiet", "--locked", "--workspace", "--bench", name]
    done = subprocess.run(command, cwd=CHECKOUT, stdout=subprocess.PIPE, text=True)
    found = [match.groups() for match in re.finditer(pattern, done.stdout)]
    if done.returncode or not found:
        raise BenchmarkError(f"`{' '.join(command)}` gave no figures:\n{done.stdout}")
    return found


def diagram(_: Path) -> Iterator[Row]:
    """Layout, SVG and PNG together. Medians of 21 runs, or of 21 generated diagrams with the worst in brackets."""
    found = cargo_bench("drawing", r"(?m)^(\S.*?) +(?:median +([\d.]+)(\S+)|((\d+) \(\d+\) ms.*))")
    targets = {"firm-30": 0.1, "objects-30": 0.1, "classes-100": 2.0}
    for name, number, unit, survey, milliseconds in found:
        seconds = int(milliseconds) / 1000 if survey else float(number) * SECONDS[unit]
        yield under(name, seconds, targets[name]) if name in targets else Row([name, duration(seconds)])
        if survey:
            yield Row([f"{name}, in full", survey])


def graph(_: Path) -> Iterator[Row]:
    """Exploring the binary relations on 5 unlabelled points. One run."""
    [(states, seconds, kib)] = cargo_bench("explore", r"points: ([\d,]+) states.* in ([\d.]+) s\npeak memory: (\d+)")
    expect("exploring", states.replace(",", ""), "291968")
    yield under("291,968 states", float(seconds), 60)
    yield Row(["peak memory", size(int(kib) * 1024)], "under 2 GB", int(kib) * 1024 < 2e9)


def taal(_: Path) -> Iterator[Row]:
    """Rule applications a second, over 3,000,000 steps of a looping program."""
    rates = []
    for objects, rate in cargo_bench("simulate", r"with (\d+) objects: (\d+) rule"):
        rates.append(int(rate))
        yield Row([f"{int(objects):,} objects", f"{int(rate):,}"], "at least 200,000", int(rate) >= 200_000)
    kept = rates[-1] / rates[0]
    yield Row(["rate on the full heap over that on the empty", f"{kept:.2f}"], "at least 0.8", kept >= 0.8)


def rewrite(_: Path) -> Iterator[Row]:
    """One traversal of a million nodes, and its time over that for 100,000. Best of 3."""
    found = cargo_bench("traverse", r"(.+), (\d+) nodes, (.+): ([\d.]+) ms")
    times = {(f"{kind}, {shape}", int(nodes)): float(ms) / 1000 for kind, nodes, shape, ms in found}
    for (name, nodes), seconds in times.items():
        if nodes == 1_000_000:
            growth = seconds / times[name, 100_000]
            yield Row(
                [name, f"{duration(seconds)}, {growth:.1f}x"], "under 1 s, at most 12x", seconds < 1 and growth <= 12
            )
