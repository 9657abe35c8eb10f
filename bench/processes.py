"""Sections that time `soil run` as a whole process."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from report import BenchmarkError, Row, duration, expect, size, under

HERE = Path(__file__).resolve().parent
MODEL = HERE / "depot.use"
RUNS = 5

# Each has a function of its name in baseline.py and baseline.rs.
WORKLOADS = {
    "build": """
        !office.deliver(200000)
        ?Depot.allInstances->size() + Parcel.allInstances->size()""",
    "navigate": """
        !office.deliver(20000)
        ?Sequence{1..200}->collect(k | Depot.allInstances.stock->select(weight > k).destination.code->sum())->sum()""",
    "closure": """
        !office.deliver(10000)
        ?Parcel.allInstances->select(number.mod(16) = 0)->collect(p | Set{p}->closure(contents)->size())->sum()""",
    "pairs": """
        !office.deliver(3000)
        !parcels := Parcel.allInstances
        ?parcels->collect(a | parcels->select(b | a.weight + b.weight < a.number)->size())->sum()""",
    "join": """
        !office.deliver(200000)
        ?Parcel.allInstances->select(a | Parcel.allInstances->any(number = a.replyTo).weight > a.weight)->size()""",
    "calls": """
        !count := office.routes(12, 12)
        ?count""",
    "loops": """
        \\
        !steps := 0;
        for start in Sequence{1..50000} do
          n := start;
          while n <> 1 do n := if n.mod(2) = 0 then n div 2 else 3 * n + 1 endif; steps := steps + 1 end
        end
        .
        ?steps""",
    "gather": """
        \\
        !squares := Set(Integer){}; fresh := Sequence(Integer){};
        for i in Sequence{1..1000000} do
          square := (i * i).mod(999983);
          if squares->excludes(square) then squares := squares->including(square); fresh := fresh->append(i) end
        end
        .
        ?squares->size() + fresh->last()""",
}


class Run(NamedTuple):
    seconds: float
    peak: int
    answer: str


def timed(*command: str | Path) -> Run:
    done = subprocess.run([sys.executable, "-IS", HERE / "timed.py", *command], capture_output=True, text=True)
    if done.returncode:
        raise BenchmarkError(f"{command} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    answer, figures = done.stdout.splitlines()[-2:]
    seconds, peak = figures.split()
    return Run(float(seconds), int(peak), answer)


def run_script(binary: Path, text: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "workload.soil")
        script.write_text(text)
        run = timed(binary, "run", "--json", MODEL, script)
    return run._replace(answer=json.loads(run.answer)["value"])


def median(runs: Sequence[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


@contextmanager
def rust_baseline() -> Iterator[Path]:
    """baseline.rs, optimised as a release build is."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "baseline")
        command = ["rustc", "--edition=2024", "-Copt-level=3", "-o", str(program), str(HERE / "baseline.rs")]
        if not shutil.which("rustc") or subprocess.run(command).returncode:
            raise BenchmarkError(f"`{' '.join(command)}` failed")
        yield program


def take_turns(name: str, binary: Path, rust: Path) -> list[Run]:
    """The median runs of soil, Python and Rust."""
    script = "!create office : Office" + WORKLOADS[name].replace("\n        ", "\n")
    turns = [
        (run_script(binary, script), timed(sys.executable, HERE / "baseline.py", name), timed(rust, name))
        for _ in range(RUNS)
    ]
    return [median(runs) for runs in zip(*turns, strict=True)]


def workloads(binary: Path) -> Iterator[Row]:
    """Whole processes, taking turns with the same work in plain Python and plain Rust. Medians of 5 runs."""
    leads, lags, peaks = [], [], {}
    with rust_baseline() as program:
        for name in WORKLOADS:
            ours, python, rust = runs = take_turns(name, binary, program)
            expect(name, ours.answer, python.answer)
            expect(f"{name} in Rust", rust.answer, python.answer)
            leads.append(lead := python.seconds / ours.seconds)
            lags.append(lag := ours.seconds / rust.seconds)
            peaks[name] = [run.peak for run in runs]
            figures = [f"{duration(run.seconds)}, {size(run.peak)}" for run in runs]
            yield Row([name, *figures, f"{lag:.1f}x", f"{lead:.1f}x"], "at least 2x", lead >= 2)
    yield Row(["geometric mean", "", "", "", *(f"{statistics.geometric_mean(it):.1f}x" for it in (lags, leads))])
    our_peak, python_peak, rust_peak = peaks["build"]
    figures = [*map(size, peaks["build"]), f"{our_peak / rust_peak:.1f}x", f"{python_peak / our_peak:.1f}x"]
    yield Row(["peak memory of build", *figures], "below Python's", our_peak < python_peak)


def script(binary: Path) -> Iterator[Row]:
    """A script that creates, fills in and links 25,000 parcels, as a whole process. Median of 5 runs."""
    lines = ["!create hub : Depot"]
    for i in range(25_000):
        lines += [f"!create p{i} : Parcel", f"!set p{i}.number := {i}", f"!p{i}.weight := 2"]
        lines += [f"!insert (hub, p{i}) into Stores"]
    run = median([run_script(binary, "\n".join([*lines, "?hub.stock.weight->sum()"])) for _ in range(RUNS)])
    expect("the script", run.answer, "50000")
    yield under("100,000 `!` lines", run.seconds, 1)
