"""What editing a notebook costs, and what a long session keeps."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from client import Client, post_office
from report import Row, duration, expect, size

RUNS = 5
PARCELS = 200_000


def rerun(binary: Path) -> Iterator[Row]:
    """Cells with ids, in a state of 200,000 parcels. Round trips with feedback on; medians of 5."""
    with post_office(binary) as client:
        making = f"office.deliver({PARCELS})"
        yield Row(["making the state", duration(client.run(making, "state").seconds)])
        yield Row(["peak memory", size(client.peak_bytes())])
        edits = {
            "running a small cell again that makes an object": "extra := new Depot; extra.code := {}",
            "editing an invariant": "context Parcel inv light: weight < 100{}",
            "renaming a class": "class Van{} end",
            "running the cell again that made the state": making,
        }
        for name, code in edits.items():
            cell_id = "state" if code == making else name
            times = [client.run(code.format(turn), cell_id).seconds for turn in range(RUNS + 1)]
            yield Row([name, duration(statistics.median(times[1:]))])
        expect("counting parcels", client.run("Parcel.allInstances->size()").value, str(PARCELS))
        yield Row(["peak memory after all this", size(client.peak_bytes())])


def lasting(binary: Path) -> Iterator[Row]:
    """The peak memory of a new kernel after one cell. One run."""
    for count in (1_000_000, 10_000_000):
        with post_office(binary) as client:
            client.run(f"for i in Sequence{{1..{count}}} do parcel := new Parcel; destroy parcel end")
            yield Row([f"making and destroying {count:,} objects", size(client.peak_bytes())])
    for count in (1000, 4000):
        with Client(binary, "kernel") as client:
            classes = [f"class C{n} end" for n in range(count + 1)]
            parts = [f"composition P{n} between C{n}[0..1] C{n + 1}[*] end" for n in range(count)]
            client.run("\n".join(classes + parts))
            yield Row([f"declaring a chain of {count:,} compositions", size(client.peak_bytes())])
