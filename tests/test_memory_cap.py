"""Under a cap on its address space, as servers for a class set one, the kernel refuses a cell and lives on."""

import re
import resource
import sys

import pytest
from driver import Kernel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")

RECURSIONS = """
def Plant::sprawl() self.height := 0; self.sprawl() end
class Well operations depth(n : Integer) : Integer = if n = 0 then 0 else 1 + depth(n - 1) endif end
"""
GREEDY = {
    "a vast range": "Sequence{1..100000000000}->collect(i | i * 2)->asSet()",
    "a set of strings": "Sequence{1..19000000}->collect(i | 'seed number ' + i.toString() + ' of many')->asSet()",
    "a product": "Set{1..100000}->product(Set{1..100000})",
    "many collections": "Sequence{1..1000000}->collectNested(i | Sequence{1..100000}->collect(j | i + j))",
    "a doubling sequence": "s := Sequence{1}; while true do s := s->union(s) end",
    "a growing set": "s := Set{0}; while true do s := s->including(s->size()) end",
    "a doubling string": "s := 'x'; while true do s := s + s end",
    "many long strings": """
        s := 'x'; for i in Sequence{1..26} do s := s + s end;
        Sequence{1..1000}->collect(i | s + i.toString())""",
    "the characters of a long string": """
        s := 'x'; for i in Sequence{1..24} do s := s + s end;
        Sequence{1..99}->collectNested(i | (s + i.toString()).characters())""",
    "endless objects": "while true do p := new Plant end",
    "endless links": "while true do p := new Plant; insert (north, p) into Grows end",
    "endless calls": "fern.sprawl()",
    "an endless query": "w := new Well; w.depth(-1)",
    "deep nesting": "(" * 100_000 + "1" + ")" * 100_000,
}


@pytest.fixture(params=[1, 2], ids=["1 GiB", "2 GiB"])
def capped(request):
    cap = request.param << 30
    with Kernel(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap))) as kernel:
        kernel.plant_garden()
        kernel.run(RECURSIONS)
        yield kernel


def assert_refused(kernel, code):
    error = kernel.execute(code).error
    assert re.search(r"the `(\w+)` limit is reached.*%set \1 \d+", error, re.DOTALL), f"{code[:100]}\n{error[:2000]}"
    kernel.assert_garden_is_intact()


def assert_honest_work_runs(kernel):
    assert kernel.run("well := new Well; well.depth(100000)") == "100000 : Integer"
    kernel.run("for i in Sequence{1..100000} do p := new Plant; p.height := i end")
    assert kernel.execute("check").status == "ok"


@pytest.mark.parametrize("code", GREEDY.values(), ids=GREEDY)
def test_a_greedy_cell_is_refused(capped, code):
    assert_refused(capped, code)


def test_refusals_do_not_add_up(capped):
    for code in GREEDY.values():
        assert_refused(capped, code)
    assert_honest_work_runs(capped)


def test_the_cap_leaves_room_for_honest_work(capped):
    assert_honest_work_runs(capped)


def test_modest_cells_cannot_creep_past_the_cap(capped):
    cells = (f"kept{i} := Sequence{{1..1000000}}->collect(n | (n * n).mod(7))" for i in range(200))
    refusal = next(response for response in map(capped.execute, cells) if response.status != "ok")
    assert "`memory` limit" in refusal.error
    capped.assert_garden_is_intact()
    capped.run("%set undo 0")
    capped.run("%reset")
    assert_honest_work_runs(capped)


def test_quick_cells_cannot_creep_past_the_cap(capped):
    capped.run("%set diagrams off\n%set checks off\ntext := 'x'; for i in Sequence{1..19} do text := text + text end")
    cells = (f"kept{i} := text + 'y'" for i in range(4000))
    assert (
        "`memory` limit" in next(response for response in map(capped.execute, cells) if response.status != "ok").error
    )
    capped.assert_garden_is_intact()


def test_a_text_that_is_too_large_to_read_is_refused(capped):
    assert_refused(capped, "Sequence{" + "1," * 3_000_000 + "1}")


def test_thousands_of_compositions_fit(capped):
    ring = (f"class C{i} end composition P{i} between C{i}[0..1] C{(i + 1) % 4000}[*] end" for i in range(4000))
    capped.run("%set diagrams off\n" + "\n".join(ring))
    capped.run("class Extra end")
    assert capped.execute("insert (new C1, new C2) into P1\ncheck").status == "ok"


def test_a_simulation_runs_in_constant_space(garden):
    garden.run("%set memory 40\n%set diagrams off")
    turnover = "p := new Plant; p.height := 1; p.grow(1); insert (north, p) into Grows; destroy p"
    garden.run(f"for i in Sequence{{1..2000000}} do {turnover} end")
    garden.assert_garden_is_intact()
    assert garden.run("p := new Plant; p") == "Plant2000001 : Plant"


def test_the_objects_of_cells_beyond_the_undo_limit_take_no_room(garden):
    garden.run("%set memory 40\n%set undo 2\n%set diagrams off\n%set checks off")
    sowing = "for i in Sequence{1..20000} do insert (north, new Plant) into Grows end"
    for _ in range(50):
        garden.run(sowing)
        garden.run("destroy north.plants->excluding(fern)")
    for _ in range(50):
        assert garden.execute_cell("sowing", sowing).status == "ok"
