"""Sections that time `soil run` as a whole process."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from report import BenchmarkError, Row, duration, expect, size, under

HERE = Path(__file__).resolve().parent
MODEL = HERE / "depot.use"
RUNS = 5

# Each has a function of its name in baseline.py.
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


def median(runs: list[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def workloads(binary: Path) -> Iterator[Row]:
    """Whole processes, taking turns with the same work in plain Python. Medians of 5 runs."""
    ratios, peaks = [], {}
    for name, commands in WORKLOADS.items():
        script = "!create office : Office" + commands.replace("\n        ", "\n")
        turns = [(run_script(binary, script), timed(sys.executable, HERE / "baseline.py", name)) for _ in range(RUNS)]
        ours, theirs = median([turn[0] for turn in turns]), median([turn[1] for turn in turns])
        expect(name, ours.answer, theirs.answer)
        ratios.append(ratio := theirs.seconds / ours.seconds)
        peaks[name] = ours.peak, theirs.peak
        figures = [f"{duration(run.seconds)}, {size(run.peak)}" for run in (ours, theirs)]
        yield Row([name, *figures, f"{ratio:.1f}x"], "at least 2x", ratio >= 2)
    mean = statistics.geometric_mean(ratios)
    yield Row(["geometric mean", "", "", f"{mean:.1f}x"], "at least 5x", mean >= 5)
    our_peak, their_peak = peaks["build"]
    figures = [size(our_peak), size(their_peak), f"{their_peak / our_peak:.1f}x"]
    yield Row(["peak memory of build", *figures], "below Python's", our_peak < their_peak)


def script(binary: Path) -> Iterator[Row]:
    """A script that creates, fills in and links 25,000 parcels, as a whole process. Median of 5 runs."""
    lines = ["!create hub : Depot"]
    for i in range(25_000):
        lines += [f"!create p{i} : Parcel", f"!set p{i}.number := {i}", f"!p{i}.weight := 2"]
        lines += [f"!insert (hub, p{i}) into Stores"]
    run = median([run_script(binary, "\n".join([*lines, "?hub.stock.weight->sum()"])) for _ in range(RUNS)])
    expect("the script", run.answer, "50000")
    yield under("100,000 `!` lines", run.seconds, 1)
