"""The section on the model finder."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import RUNS, Run, median, timed
from report import Row, duration, expect, size

FAMILY = """
model Family
class Person attributes name : String year : Integer end
association Parenthood between Person[0..2] role parent Person[*] role child end
constraints
context p : Person inv named: p.name <> null and p.year <> null
context Person inv unique: Person.allInstances->isUnique(p | p.name)
context p : Person inv older: p.parent->forAll(elder | elder.year + 15 <= p.year)
context p : Person inv acyclic: p.parent->closure(elder | elder.parent)->excludes(p)
"""

# The question, its right answer, and the target in seconds.
QUESTIONS = [
    ("%find within Person = 10", "found", None),
    ("%find within Person = 40", "found", 1),
    ("%find within Person = 100", "found", None),
    ("%prove acyclic within Person = 6", "holds", None),
    ("%prove acyclic within Person = 20", "holds", 2),
    ("%prove acyclic within Person = 30", "holds", None),
    ("%audit", "consistent", None),
]


def ask(binary: Path, question: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model, script = Path(folder, "family.use"), Path(folder, "question.soil")
        model.write_text(FAMILY)
        script.write_text(f"%set search 300\n{question}")
        run = timed(binary, "run", "--json", model, script)
    return run._replace(answer=json.loads(run.answer)["answer"])


def finding(binary: Path) -> Iterator[Row]:
    """Searches in a model of parents and children, as whole processes that draw their answers. Medians of 5 runs."""
    for question, right, most in QUESTIONS:
        run = median([ask(binary, question) for _ in range(RUNS)])
        expect(question, run.answer, right)
        cells = [f"`{question}`", f"{duration(run.seconds)}, {size(run.peak)}"]
        yield Row(cells) if most is None else Row(cells, f"under {most} s", run.seconds < most)
