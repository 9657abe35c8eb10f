"""Figures beside their targets, as Markdown tables."""

from collections.abc import Iterable
from dataclasses import dataclass

MIB = 1 << 20


class BenchmarkError(Exception):
    """Something failed or gave a wrong answer, so its time means nothing."""


@dataclass
class Row:
    cells: list[str]
    target: str = ""
    met: bool | None = None


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.{0 if seconds >= 0.1 else 2}f} ms"


def size(count: float) -> str:
    return f"{count / MIB:.0f} MiB"


def under(name: str, seconds: float, most: float) -> Row:
    return Row(
        [name, duration(seconds)], f"under {most:g} s" if most >= 1 else f"under {most * 1000:g} ms", seconds < most
    )


def expect(what: str, answer: object, right: object) -> None:
    if answer != right:
        raise BenchmarkError(f"{what} gave {answer!r}, not {right!r}")


def print_table(columns: list[str], rows: Iterable[Row]) -> int:
    """Prints each row as it is measured, and counts the missed targets."""

    def line(*cells: str) -> None:
        print("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |", flush=True)

    line(*columns, "target", "verdict")
    line(*["---"] * (len(columns) + 2))
    missed = 0
    for row in rows:
        line(*row.cells, row.target, {True: "met", False: "**missed**", None: ""}[row.met])
        missed += row.met is False
    return missed
