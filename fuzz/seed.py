"""Fills corpus/ from the project's manual, notebooks and tests, and writes a dictionary of keywords there."""

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
CORPUS = ROOT / "fuzz" / "corpus"
CELLS_IN_A_SEED = 4
LONGEST_SEED = 4096
RUST_STRING = re.compile(r'r#"(.*?)"#|\br"([^"]*)"|"((?:[^"\\]|\\.)*)"', re.DOTALL)


class Target(NamedTuple):
    crates: list[str]
    """The strings in their sources are keywords, and those in their tests are seeds."""
    magics: tuple[str, ...]
    """How the cells that the target reads begin."""
    frames: list[str]
    """Each makes an input of a string from a test, which stands in for `@`."""


SOIL = Target(["ocl", "soil", "kernel"], ("",), ["@"])
TARGETS = {
    "asf": Target(["semantics/rewrite"], ("%%asf", "%asf", "%reduce", "%refactor"), ["%%asf\n@\f%asf expand"]),
    "graphs": Target(
        ["semantics/graph"], ("%%graph", "%%rule"), ["%%graph g\n@", "%%graph g\na: A; a -e-> b\f%%rule r\n@"]
    ),
    "lpps": Target(
        ["semantics/lpps"], ("%%lpps", "%%iln", "%%hln"), ["%%lpps run\n@", "%%iln M.go\n@", "%%hln M.go\n@"]
    ),
    "soil": SOIL,
    "taal": Target(
        ["semantics/taal"], ("%%taal",), ["%%taal\nprogram p { new Main().go() } class Main @ endclass endprogram"]
    ),
    "workspace": SOIL,
}


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def strings(path: Path) -> list[str]:
    """The string literals of a Rust file."""
    found = RUST_STRING.findall(read(path))
    return [hashed or raw or re.sub(r"\\(.)", r"\1", plain.replace("\\n", "\n")) for hashed, raw, plain in found]


def documents() -> Iterator[list[str]]:
    """The cells of each manual page, notebook and test of the kernel."""
    for path in ROOT.glob("docs/*.md"):
        yield re.findall(r"```soil\n(.*?)\n```", read(path), re.DOTALL)
    for path in ROOT.glob("notebooks/*.ipynb"):
        yield ["".join(cell["source"]) for cell in json.loads(read(path))["cells"] if cell["cell_type"] == "code"]
    yield from map(strings, ROOT.glob("kernel/tests/*.rs"))
    cases = [case for path in ROOT.glob("kernel/tests/cases/*.txt") for case in read(path).split("\n=== ")[1:]]
    bodies = {title: body for title, _, body in (case.partition("\n") for case in cases)}
    for title, body in bodies.items():
        setup = bodies.get("setup " + title.partition(" < ")[2], "")
        yield [cell.strip() for cell in re.split(r"(?:^|\s)#\W .*|#\.$", f"{setup}#.\n{body}", flags=re.MULTILINE)]


def seeds(target: Target) -> Iterator[str]:
    for document in documents():
        cells = [cell for cell in document if cell and cell.startswith(target.magics)]
        yield from ("\f".join(cells[start : start + CELLS_IN_A_SEED]) for start in range(len(cells)))
        yield from ("\f".join([*cells[:2], cell]) for cell in cells[2:])
        yield from cells
    for path in (path for crate in target.crates for path in ROOT.glob(f"{crate}/tests/**/*.rs")):
        module = ""
        for text in strings(path):
            yield from (frame.replace("@", text) for frame in target.frames)
            # In the tests of rewriting, terms follow the module that they are written in.
            if text.lstrip().startswith("module "):
                module = text
            elif module:
                yield f"%%asf\n{module}\f%reduce {text}"


def keywords(target: Target) -> set[str]:
    texts = (text for crate in target.crates for path in ROOT.glob(f"{crate}/src/**/*.rs") for text in strings(path))
    return {text for text in texts if re.fullmatch(r"[!#-\[\]-~]{2,20}", text)} | {"\\x0c", *target.magics} - {""}


def main() -> None:
    for name, target in TARGETS.items():
        (CORPUS / name).mkdir(parents=True, exist_ok=True)
        for seed in {seed.encode() for seed in seeds(target) if len(seed) <= LONGEST_SEED}:
            (CORPUS / name / hashlib.sha256(seed).hexdigest()[:16]).write_bytes(seed)
        words = "".join(f'"{word}"\n' for word in sorted(keywords(target)))
        (CORPUS / f"{name}.dict").write_text(words, encoding="ascii")


if __name__ == "__main__":
    main()
