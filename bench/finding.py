"""The section on the model finder."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import RUNS, Run, median, timed
from report import Row, duration, expect, size

CURRICULUM = """
model Curriculum

class Course
attributes
  code : String
  week : Integer
constraints
  inv listed: code <> null and Course.allInstances->one(other | other.code = self.code)
  inv scheduled: week <> null
  inv prepared: basis->forAll(earlier | self.week - earlier.week >= 12)
  inv founded: basis->closure(earlier | earlier.basis)->excludes(self)
end

association Builds between
  Course[0..2] role basis
  Course[*] role sequel
end
"""

# The question, its right answer, and the target in seconds.
QUESTIONS = [
    ("%find within Course = 10", "found", None),
    ("%find within Course = 40", "found", 1),
    ("%find within Course = 100", "found", None),
    ("%prove founded within Course = 6", "holds", None),
    ("%prove founded within Course = 20", "holds", 2),
    ("%audit", "consistent", None),
]


def ask(binary: Path, question: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model, script = Path(folder, "curriculum.use"), Path(folder, "question.soil")
        model.write_text(CURRICULUM)
        script.write_text(f"%set search 300\n{question}")
        run = timed(binary, "run", "--json", model, script)
    return run._replace(answer=json.loads(run.answer)["answer"])


def finding(binary: Path) -> Iterator[Row]:
    """Searches in a model of a curriculum, as whole processes that draw their answers. Medians of 5 runs."""
    for question, right, most in QUESTIONS:
        run = median([ask(binary, question) for _ in range(RUNS)])
        expect(question, run.answer, right)
        cells = [f"`{question}`", f"{duration(run.seconds)}, {size(run.peak)}"]
        yield Row(cells) if most is None else Row(cells, f"under {most} s", run.seconds < most)
