"""Small cells in a large state."""

import os
import statistics
from collections.abc import Iterator
from pathlib import Path

from client import post_office
from report import Row, duration, expect, size, under

RUNS = 11
INSTANT = 0.05
STATEMENTS = {
    "assigning an attribute": "parcel.weight := 5",
    "breaking an invariant": "parcel.weight := 0",
    "creating an object": "extra := new Depot",
    "deleting a link": "delete (parcel.depot, parcel) from Stores",
    "destroying an object": "destroy parcel",
}


def million(binary: Path) -> Iterator[Row]:
    """1,005,001 objects, 2,999,999 links and three invariants. Round trips with feedback on; medians of 11."""
    with post_office(binary) as client:
        yield Row(["building the state", duration(client.run("office.deliver(1000000)").seconds)])
        peak = client.peak_bytes()
        yield Row(["peak memory", size(peak)], "under 1 GB", peak < 1e9)
        links = client.run("Depot.allInstances->collect(stock->size() + incoming->size())->sum()").value
        expect("counting links", links, "2000000")
        client.run("parcel := Parcel.allInstances->any(number = 500000)")
        first = client.run("parcel.weight := 6")
        yield under("the first small cell, before any check", first.seconds, INSTANT)

        cpu_before, check = client.cpu_seconds(), client.run("check")
        busy, cores = (client.cpu_seconds() - cpu_before) / check.seconds, len(os.sched_getaffinity(0))
        yield Row(["a full `check`", duration(check.seconds)])
        yield Row(["cores busy in it", f"{busy:.1f} of {cores}"], "over 3/4 of them", busy > 0.75 * cores)

        for name, statement in STATEMENTS.items():
            turns = [(client.run(statement), client.run("%undo")) for _ in range(RUNS)]
            expect(f"`weighed` in the feedback on {name}", "weighed" in turns[-1][0].text, statement.endswith(":= 0"))
            yield under(name, statistics.median(cell.seconds for cell, _ in turns), INSTANT)
            yield under("its `%undo`", statistics.median(undo.seconds for _, undo in turns), INSTANT)
        peak = client.peak_bytes()
        yield Row(["peak memory after all this", size(peak)], "under 1 GB", peak < 1e9)
