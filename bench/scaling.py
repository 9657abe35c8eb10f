"""How the cost of a cell grows with its data."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from client import post_office
from report import Row, duration, expect

SIZES = (50_000, 500_000)
RUNS = 5
MOST_GROWTH = 12
PARCELS = "office.deliver(n)"
ALL = "Parcel.allInstances"
HUB = "hub := new Depot; for i in Sequence{1..n} do p := new Parcel end"
STOCK = f"for p in {ALL} do insert (hub, p) into Stores end"

DESK = """
class Desk
attributes
  queue : Sequence(Integer)
  text : String init = ''
  log : Sequence(Integer) init = Sequence{}
  seen : Set(Integer) init = Set{}
operations
  record(i : Integer) begin self.log := self.log->append(i) end
    post: self.log->size() = self.log@pre->size() + 1
  see(i : Integer) begin self.seen := self.seen->including(i) end
    post: self.seen->size() = self.seen@pre->size() + 1
end
desk := new Desk"""


class Case(NamedTuple):
    name: str
    setup: str
    cell: str
    answer: Callable[[int], object] = lambda n: n


def holds(name: str, query: str) -> Case:
    return Case(name, PARCELS, query, lambda _: "true")


def grows(kind: str, operation: str) -> Case:
    loop = f"s := {kind}(Integer){{}}; for i in Sequence{{1..n}} do s := s->{operation}(i) end; s->size()"
    return Case(f"`s := s->{operation}(x)` on {kind}", "", loop)


def repeats(name: str, setup: str, body: str, query: str) -> Case:
    return Case(name, setup, f"for i in Sequence{{1..n}} do {body} end; {query}")


def creates_once(name: str, source: str, link: str = "") -> Case:
    """Each key comes twice, so half of the searches find something."""
    create = f"p := new Parcel; p.number := i.mod(n){link}"
    loop = f"for i in Sequence{{1..2 * n}} do if not {source}->exists(number = i.mod(n)) then {create} end end"
    return Case(name, "hub := new Depot", f"{loop}; {source}->size()")


def queues(name: str, queue: str) -> Case:
    """The queue stays n long while each element in turn goes to its end."""
    turn = f"head := {queue}->first(); {queue} := {queue}->subSequence(2, n); {queue} := {queue}->append(head)"
    return repeats(name, f"{DESK}; {queue} := Sequence{{1..n}}", turn, f"{queue}->last()")


CASES = [
    Case("join by `exists`", PARCELS, f"{ALL}->select(a | {ALL}->exists(b | b.number = a.replyTo))->size()"),
    Case("join by `select`", PARCELS, f"{ALL}->collect(a | {ALL}->select(b | a.replyTo = b.number)->size())->sum()"),
    holds("join by `any`", f"{ALL}->forAll(a | {ALL}->any(number = a.replyTo).replyTo = a.number)"),
    holds("join by `one`", f"{ALL}->forAll(a | {ALL}->one(b | b.weight > 0 and b.number = a.replyTo))"),
    holds("join by nested `forAll`", f"{ALL}->forAll(a | {ALL}->forAll(b | a.number = b.number implies a = b))"),
    holds(
        "two variables, left of `implies`", f"{ALL}->forAll(a, b | a.replyTo = b.number implies b.replyTo = a.number)"
    ),
    holds("two variables, right of `implies`", f"{ALL}->forAll(a, b | a <> b implies a.number <> b.number)"),
    holds("two variables in `exists`", f"not {ALL}->exists(a, b | a.number = b.number and a <> b)"),
    holds("join by `includes`", f"{ALL}->forAll(a | {ALL}.number->includes(a.replyTo))"),
    holds("a maximum inside a loop", f"{ALL}->forAll(a | a.weight <= {ALL}.weight->max())"),
    Case("counting in a range", "", "Sequence{1..20 * n}->select(i | i.mod(20) = 0)->size()"),
    Case("size of a vast range", "", "Sequence{1..n * n}->size()", lambda n: n * n),
    grows("Set", "including"),
    grows("Bag", "including"),
    grows("Sequence", "append"),
    grows("OrderedSet", "append"),
    grows("Sequence", "prepend"),
    grows("OrderedSet", "prepend"),
    queues("a queue in a variable", "queue"),
    queues("a queue in an attribute", "desk.queue"),
    repeats("`s := s + x` on String", "s := ''", "s := s + 'x'", "s.size()"),
    repeats(
        "`o.s := o.s + x + y` on String",
        DESK,
        "desk.text := desk.text + i.mod(10).toString() + ','",
        "desk.text.size() div 2",
    ),
    repeats("`append` under `@pre`", DESK, "desk.record(i)", "desk.log->size()"),
    repeats("`including` under `@pre`", DESK, "desk.see(i)", "desk.seen->size()"),
    creates_once("creating unless the key is in the extent", ALL),
    creates_once("creating unless the key is in a role", "hub.stock", "; insert (hub, p) into Stores"),
    repeats(
        "changing the key of the object found",
        PARCELS,
        f"p := {ALL}->any(number = i - 1); p.number := -i",
        f"{ALL}->select(number < 0)->size()",
    ),
    Case("creating", "", f"{PARCELS}; {ALL}->size()"),
    Case("linking to one object", HUB, f"{STOCK}; hub.stock->size()"),
    Case(
        "unlinking from one object",
        f"{HUB}; {STOCK}",
        f"for p in {ALL} do delete (hub, p) from Stores end; hub.stock->size()",
        lambda _: 0,
    ),
    Case(
        "destroying one by one", f"{HUB}; {STOCK}", f"for p in {ALL} do destroy p end; hub.stock->size()", lambda _: 0
    ),
]


def measure(binary: Path, case: Case, n: int) -> tuple[float, int]:
    with post_office(binary) as client:
        client.run(f"%set diagrams off\n%set checks off\nn := {n}\n{case.setup}")
        times: list[float] = []
        for _ in range(RUNS):
            # The assignment gives `%undo` something to take back after a query too.
            cell = client.run(f"turn := {len(times)};\n{case.cell}")
            expect(case.name, cell.value, str(case.answer(n)))
            times.append(cell.seconds)
            client.run("%undo")
        return min(times), client.peak_bytes()


def scaling(binary: Path) -> Iterator[Row]:
    """A cell without feedback at n = 50,000 and 500,000, best of 5, and the peak memory of its kernel."""
    for case in CASES:
        (small_time, small_peak), (large_time, large_peak) = (measure(binary, case, n) for n in SIZES)
        time, memory = large_time / small_time, large_peak / small_peak
        cells = [case.name, duration(small_time), duration(large_time), f"{time:.1f}x", f"{memory:.1f}x"]
        yield Row(cells, f"at most {MOST_GROWTH}x", max(time, memory) <= MOST_GROWTH)
