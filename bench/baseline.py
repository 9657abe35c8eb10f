"""The workloads as a Python programmer would write them: `baseline.py NAME` prints the answer."""

from __future__ import annotations

import sys


class Depot:
    def __init__(self, code: int) -> None:
        self.code = code
        self.stock: set[Parcel] = set()
        self.incoming: set[Parcel] = set()


class Parcel:
    def __init__(self, number: int, reply_to: int, depot: Depot, destination: Depot, crate: Parcel | None) -> None:
        self.number = number
        self.weight = 1 + number * 53 % 997
        self.reply_to = reply_to
        self.depot = depot
        self.destination = destination
        self.crate = crate
        self.contents: set[Parcel] = set()
        depot.stock.add(self)
        destination.incoming.add(self)
        if crate:
            crate.contents.add(self)


def deliver(n: int) -> tuple[list[Depot], list[Parcel]]:
    depots: list[Depot] = []
    parcels: list[Parcel] = []
    crate = None
    for i in range(n):
        if i % 200 == 0:
            depots.append(Depot(i // 200))
            here, there = depots[-1], depots[max(0, len(depots) - 2)]
        parcels.append(Parcel(i, n - 1 - i, here, there, crate))
        if i % 8 == 0:
            crate = parcels[-1]
    return depots, parcels


def build() -> int:
    depots, parcels = deliver(200_000)
    return len(depots) + len(parcels)


def navigate() -> int:
    depots, _ = deliver(20_000)
    return sum(p.destination.code for k in range(1, 201) for d in depots for p in d.stock if p.weight > k)


def closure() -> int:
    _, parcels = deliver(10_000)
    total = 0
    for parcel in parcels:
        if parcel.number % 16 == 0:
            seen = {parcel}
            waiting = [parcel]
            while waiting:
                for inner in waiting.pop().contents:
                    if inner not in seen:
                        seen.add(inner)
                        waiting.append(inner)
            total += len(seen)
    return total


def pairs() -> int:
    _, parcels = deliver(3_000)
    return sum(1 for a in parcels for b in parcels if a.weight + b.weight < a.number)


def join() -> int:
    _, parcels = deliver(200_000)
    by_number = {parcel.number: parcel for parcel in parcels}
    return sum(1 for parcel in parcels if by_number[parcel.reply_to].weight > parcel.weight)


def routes(east: int, north: int) -> int:
    assert east >= 0 and north >= 0
    result = 1 if east == 0 or north == 0 else routes(east - 1, north) + routes(east, north - 1)
    assert result > 0
    return result


def calls() -> int:
    return routes(12, 12)


def loops() -> int:
    steps = 0
    for start in range(1, 50_001):
        n = start
        while n != 1:
            n = n // 2 if n % 2 == 0 else 3 * n + 1
            steps += 1
    return steps


def gather() -> int:
    squares: set[int] = set()
    fresh: list[int] = []
    for i in range(1, 1_000_001):
        square = i * i % 999_983
        if square not in squares:
            squares.add(square)
            fresh.append(i)
    return len(squares) + fresh[-1]


if __name__ == "__main__":
    print(globals()[sys.argv[1]]())
