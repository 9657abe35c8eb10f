"""How soon the kernel starts, answers and stops."""

import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from client import Client, post_office
from report import Row, duration, under

STARTS = 7
ROUND_TRIPS = 200
INTERRUPT_AFTER = 0.5

SPINNING_MODULE = """%%asf
module Spin
exports
  context-free syntax
    tick -> CLOCK
    tock -> CLOCK
equations
  [1] tick = tock
  [2] tock = tick"""
FOREVER = "Sequence{1..1000000}->forAll(a, b | a + b > 0)"
# For each kind of work: the cells that prepare it, then the one to interrupt.
LONG_WORK = {
    "a loop": ["n := 0; while true do n := n + 1 end"],
    "a query": [FOREVER],
    "calls with contracts": ["office.routes(30, 30)"],
    "creating objects, with the rollback": ["office.deliver(100000000)"],
    "sorting": ["Sequence{1..5000000}->sortedBy(i | (i * 7919).mod(1000003) / 2)->size()"],
    "making a set of strings": ["Sequence{1..10000000}->collect(i | i.toString())->asSet()->size()"],
    "closures": ["office.deliver(200000)", "Parcel.allInstances->collect(p | Set{p}->closure(contents)->size())"],
    "`check`": [
        "office.deliver(100000)",
        "context Parcel inv slow: Parcel.allInstances->forAll(p | p.weight + number > 0)",
        "check",
    ],
    "`%why`": [f"%why {FOREVER}"],
    "`%%animate`": ["%%animate\nn := 0; while true do n := n + 1 end"],
    "TAAL": ["%%taal\nprogram p { new Top().spin() } class Top spin() { while true do endwhile } endclass endprogram"],
    "exploring graphs": [
        "%%graph six\na: Dot; b: Dot; c: Dot; d: Dot; e: Dot; f: Dot",
        "%%rule join\np: Dot; q: Dot; not p -to-> q; new p -to-> q",
        "%explore six join",
    ],
    "rewriting": [SPINNING_MODULE, "%reduce tick"],
    "LPPS": ["%%lpps run\nstir; ##1"],
}


def start_and_round_trip(*command: str | Path) -> tuple[float, float]:
    with Client(*command) as client:
        return client.start_seconds, statistics.median(client.run("1 + 1").seconds for _ in range(ROUND_TRIPS))


def kernel(binary: Path) -> Iterator[Row]:
    """Taking turns with ipykernel, through one client. Medians of 7 starts, each with 200 cells `1 + 1`."""
    ipykernel = (sys.executable, "-m", "ipykernel_launcher", "--HistoryManager.hist_file=:memory:", "-f")
    turns = [(start_and_round_trip(binary, "kernel"), start_and_round_trip(*ipykernel)) for _ in range(STARTS)]
    for figure, (name, least) in enumerate([("start to first reply", 20), ("round trip", 5)]):
        ours, theirs = (statistics.median(turn[who][figure] for turn in turns) for who in (0, 1))
        cells = [name, duration(ours), duration(theirs), f"{theirs / ours:.1f}x"]
        yield Row(cells, f"at least {least}x", theirs / ours >= least)


def interrupts(binary: Path) -> Iterator[Row]:
    """From an interrupt, half a second into a cell, to the reply. The slower of a message and a signal."""
    for name, (*setup, work) in LONG_WORK.items():
        with post_office(binary) as client:
            for cell in ["%set checks off\n%set steps 1000000000000", *setup]:
                client.run(cell)
            yield under(
                name, max(client.interrupt(work, INTERRUPT_AFTER, by_signal) for by_signal in (False, True)), 0.1
            )
