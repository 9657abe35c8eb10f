"""The section on searching runs."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import HERE, RUNS, Run, median, timed
from report import Row, duration, expect, size, under

STATES = 181_440
BOARD = """\\
!for i in Sequence{0..8} do s := new Square('s' + i.toString()); s.tile := i end;
for a in Square.allInstances do
  for b in Square.allInstances do
    if (a.tile div 3 - b.tile div 3).abs() + (a.tile.mod(3) - b.tile.mod(3)).abs() = 1 then
      insert (a, b) into Adjacency
    end
  end
end
.
"""


def verify(binary: Path, *prefix: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "question.soil")
        script.write_text(f"{BOARD}%verify")
        run = timed(*prefix, binary, "run", "--json", HERE / "puzzle.use", script)
    return run._replace(answer=str(json.loads(run.answer)["states"]))


def runs(binary: Path) -> Iterator[Row]:
    """`%verify` on the 8-puzzle, and puzzle.py, as whole processes that take turns. Medians of 5 runs."""
    turns = [
        (
            verify(binary),
            verify(binary, "/usr/bin/env", "taskset", "--cpu-list", "0"),
            timed(sys.executable, HERE / "puzzle.py"),
        )
        for _ in range(RUNS)
    ]
    soil, alone, python = (median(runs) for runs in zip(*turns, strict=True))
    for run in (soil, alone, python):
        expect("the states of the 8-puzzle", run.answer, str(STATES))
    yield under(f"{STATES:,} states", soil.seconds, 3)
    yield Row(["peak memory", size(soil.peak)], "under 100 MB", soil.peak < 100e6)
    yield Row(["on one core", duration(alone.seconds)])
    yield Row(["Python", f"{duration(python.seconds)}, {size(python.peak)}"])
    yield Row(
        ["Python / soil", f"{python.seconds / soil.seconds:.1f}"], "3 or more", python.seconds >= 3 * soil.seconds
    )
