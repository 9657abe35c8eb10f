"""Every magic, on far more than it is meant for, with 1 GiB of addresses. SOIL_STRESS=10 makes it ten times more."""

import os
import re
import resource
import sys

import pytest
from driver import CHECKOUT, Kernel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")

SCALE = int(os.environ.get("SOIL_STRESS", "1"))
FEW, MANY, VERY_MANY = 300 * SCALE, 4_000 * SCALE, 30_000 * SCALE


def each(template, count, between="\n"):
    """The template for each `i`, with `next` the one after it and `far` a distant one."""
    return between.join(template.format(i=i, next=(i + 1) % count, far=(i * 37 + 11) % count) for i in range(count))


TOWN = f"""
class House
attributes number : Integer name : String
operations
  knock(times : Integer) begin if times > 0 then self.number := self.number + 1; self.knock(times - 1) end end
end
association Road between House[*] role west House[*] role east end
constraints
context House inv numbered: number < 0

houses := Sequence{{}}->selectByKind(House);
for i in Sequence{{1..{VERY_MANY}}} do
  h := new House; h.number := i; h.name := 'house ' + i.toString(); houses := houses->including(h)
end;
for i in Sequence{{2..{VERY_MANY}}} do insert (houses->at(i), houses->at(i div 2)) into Road end
"""
CLASSES = (
    each("class C{i} attributes " + each("a_long_name_for_attribute_{i} : Integer", 10, " ") + " end", FEW)
    + "\n"
    + each("association A{i} between C{i}[*] role a{i} C{far}[*] role b{i} end", FEW)
)
MACHINE = f"""
class Dial operations turn() begin end
statemachines psm Wheel states start : initial {each("s{i}", FEW, " ")}
transitions start -> s0 {{ create }} {each("s{i} -> s{next} {{ turn() }} s{i} -> s{far} {{ [false] turn() }}", FEW)}
end end
dial := new Dial
"""
ONE = "%set nesting 50000\nx := 1"
SUM = each("x", min(MANY, 45_000), " + ")
GRAPH = "%%graph g\n" + each("n{i}: Off; n{i} -next-> n{next}; n{i} -far-> n{far}", MANY)
SWITCH = "%%rule switch\ndel lamp: Off; new lamp: On"
LADDER = "%%rule ladder\n" + each("n{i} -next-> n{next}; n{i} -far-> n{far}", 300)
MOBILES = """%%asf
module Mobiles
imports Naturals
exports
  sorts MOBILE
  context-free syntax
    NAT -> MOBILE
    "[" {MOBILE "|"}+ "]" -> MOBILE
    scale(MOBILE, NAT) -> MOBILE {traversal(trafo)}
  variables "N"[0-9]* -> NAT
equations [1] scale(N1, N2) = N1 * N2
"""
MOBILE = f"scale([{each('{i}', MANY, ' | ')}], 2)"
WIDE_MODULE = f"""%%asf
module Wide
exports
  sorts T
  context-free syntax
    leaf -> T
    {each("f{i}(T, T) -> T", FEW)}
    walk(T) -> T {{traversal(trafo)}}
  variables "X"[0-9]* -> T
equations {each("[{i}] walk(f{i}(X1, X2)) = f{next}(X2, X1)", FEW)}
"""
TIDY = """%%asf
module Tidy
imports OCL
exports context-free syntax tidy(EXP) -> EXP {traversal(trafo)}
equations [1] tidy(not (E1 <> E2)) = E1 = E2
"""
TAAL = f"""%%taal
program grow {{ new Chain().lengthen({FEW}) }}
class Link rest: Link; hold(other: Link) {{ rest := other; }} endclass
class Chain
  size: Integer; first: Link; fresh: Link;
  lengthen(goal: Integer) {{
    while size.smallerThan(goal) do
      fresh := new Link(); fresh.hold(first); first := fresh; size := size.plus(1);
    endwhile
  }}
  {each("step{i}() {{ size := size.plus({i}); step{next}(); }}", FEW)}
endclass
endprogram
"""
COUNTERS = f"""
class Counter attributes total : Integer init: 0 operations add() begin self.total := self.total + 1 end end
for i in Sequence{{1..{FEW}}} do c := new Counter end
"""
BRIEF = "%set search 2"
STEPS = "x := 0\n" + each("%time x := {i}", FEW)

# The cells that prepare a case, and then the cell under test.
CASES = {
    "%objects": [TOWN, "%objects houses->first() --depth 1000"],
    "%objects with derived links": [
        "class Guest end association Knows between Guest[*] role a Guest[*] role b derived = Guest.allInstances end",
        f"for i in Sequence{{1..{VERY_MANY}}} do g := new Guest end",
        "%objects",
    ],
    "%classes": [CLASSES, "%classes"],
    "%sequence": [TOWN, f"houses->first().knock({MANY})", "%sequence"],
    "%communication": [TOWN, f"houses->first().knock({MANY})", "%communication"],
    "%statemachine": [MACHINE, "%statemachine dial"],
    "%%animate": [TOWN, "%%animate\nfor each in houses do each.knock(1) end"],
    "%history": [TOWN, each("%time houses->at({i} + 1).knock(1)", FEW), "%history"],
    "%table": [TOWN, "%table House"],
    "%plot bar": [TOWN, "%plot bar House.allInstances"],
    "%plot line": [f"%plot line Set{{1..{10 * VERY_MANY}}}->collect(n | Tuple{{x = n.mod(1009), y = n}})"],
    "%plot histogram": [f"%plot histogram Sequence{{1..{10 * VERY_MANY}}}"],
    "%check": [TOWN, "%check"],
    "%why of a sum": [ONE, f"%why {SUM} < 0"],
    "%why of nested parts": [ONE, "%why x" + ".abs()" * min(MANY, 45_000)],
    "%why of an invariant": [TOWN, "%why numbered"],
    "%explain": [ONE, f"%explain --json {SUM}"],
    "%assert": [ONE, f"%assert {SUM} > 0"],
    "%%fails": [ONE, f"%%fails\n%assert {SUM} < 0"],
    "%find": [CLASSES, BRIEF, "%find"],
    "%find from a large state": [TOWN, BRIEF, "%find --extend"],
    "%prove": [TOWN, BRIEF, f"%prove House.allInstances->forAll(h | h.east->closure(east)->excludes(h)) within {FEW}"],
    "%compare": [
        TOWN,
        BRIEF,
        f"%compare numbered with true or House.allInstances->isEmpty() within House = {VERY_MANY}",
    ],
    "%audit": [CLASSES, BRIEF, "%audit"],
    "%reach": [TOWN, BRIEF, "constraints -flags numbered +d", "%reach false"],
    "%verify": [COUNTERS, BRIEF, "%verify"],
    "%simulate": [MACHINE, BRIEF, f"%simulate {VERY_MANY}"],
    "%accept": [COUNTERS, f"%simulate {VERY_MANY}", "%accept"],
    "%%asf": [WIDE_MODULE],
    "%asf": [WIDE_MODULE, "%asf expand"],
    "%reduce": [MOBILES, f"%reduce --steps {MOBILE}"],
    "%%reduce": [MOBILES, f"%%reduce\n{'[' * FEW}{MOBILE}{']' * FEW}"],
    "%refactor": [ONE, TIDY, "%refactor tidy " + each("not (x <> {i})", FEW, " or ")],
    "%undo": [TOWN, "%undo"],
    "%redo": [TOWN, "%undo", "%redo"],
    "%reset": [TOWN, "%reset all"],
    "%drop": [TOWN, "%drop House::numbered"],
    "%cells": [CLASSES, "%cells"],
    "%replay": [TOWN, "houses->first().knock(1)", TOWN, "%replay"],
    "%vars": [each("v{i} := Sequence{{1..100}}", MANY), "%vars"],
    "%state": [MACHINE, "%state Wheel s7 dial"],
    "%time": [TOWN, "%time houses->collect(east)->size()"],
    "%set": [STEPS, "%set undo 0"],
    "%open": [TOWN, "%save town", "%reset all", "%open town.use\n%open town.soil"],
    "%save": [TOWN, "%save town"],
    "%export a picture": [CLASSES, "%classes", "%export classes.png"],
    "%export a graph": [GRAPH, "%export g.gxl"],
    "%%graph": [GRAPH],
    "%%gxl": [
        "%%gxl g\n<gxl><graph>" + each('<node id="n{i}"/><edge from="n{i}" to="n{far}"/>', MANY) + "</graph></gxl>"
    ],
    "%graph": [GRAPH, "%graph g"],
    "%%rule": [LADDER],
    "%rule": [LADDER, "%rule ladder"],
    "%apply": [GRAPH, SWITCH, "%apply g switch"],
    "%explore": [GRAPH, SWITCH, "%set states 20", "%explore g switch"],
    "%flatten": [TOWN, "%flatten"],
    "%flatten many classes": [
        each("class C{i} end association A{i} between C{i}[*] role a C{far}[*] end", MANY),
        "%flatten",
    ],
    "%typing": [TOWN, "%flatten", "%typing objects"],
    "%%taal": [TAAL],
    **{f"%taal {view}": [TAAL, f"%taal {view}"] for view in ("trace", "heap", "load", "step 999", "syntax", "flow")},
    "%taal states": [TAAL, f"%set states {FEW}", "%taal states"],
    "%%lpps project": ["%%lpps project\n" + each("+test{i}{{*; work{i}; *}}", MANY)],
    "%%lpps run": ["%%lpps run\n" + each("work{i}", VERY_MANY)],
    "%%iln": ["%%iln Main.start\n[Main]; [start];\n" + each("fc({i}, 0); => X{i};", MANY) + " end"],
    "%%hln": [
        "%%hln Main.start\nclass Item { instancefields { rest = 0; } }\nclass Main { start() { L = 0;\n"
        + each("N = new Item; N.rest = L; L = N;", FEW)
        + "} }"
    ],
    "%help": ["%help\n" * FEW],
}


def capped_kernel():
    return Kernel(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))


def is_refused(response):
    return re.search(r"the `\w+` limit is reached", response.error)


def search_gives_up(response):
    return re.search(r"undecided: |too large", response.error)


def test_every_magic_has_a_case():
    magics = set(re.findall(r"^\| `(%%?\w+)", (CHECKOUT / "docs" / "magics.md").read_text(), re.MULTILINE))
    assert {name.split()[0] for name in CASES} == magics
    assert all(cells[-1].startswith(name.split()[0]) for name, cells in CASES.items())


@pytest.mark.parametrize("name", CASES)
def test_a_magic_ends_or_is_refused_and_survives_an_interrupt(name):
    *preparation, cell = CASES[name]
    with capped_kernel() as kernel:
        kernel.run("%set diagrams off")
        for step in preparation:
            # A step's text is its id, so one that is repeated starts again.
            if is_refused(response := kernel.execute_cell(str(hash(step)), step)) and SCALE > 1:
                pytest.skip("there is no room for what the magic would work on")
            assert response.status == "ok", response.error[:2000]
        request = kernel.begin(cell)
        # Awaiting the reply keeps a late interrupt from hitting the next cell.
        kernel.next_for(kernel.send("interrupt_request", {}, "control"), "control")
        response = kernel.response(request)
        # A quick cell may be over before the interrupt comes.
        if response.reply.get("ename") == "Interrupted":
            response = kernel.execute(cell)
        gave_up = BRIEF in preparation and search_gives_up(response)
        assert response.status == "ok" or is_refused(response) or gave_up, response.error[:2000]
        assert kernel.run("6 * 7") == "42 : Integer"
