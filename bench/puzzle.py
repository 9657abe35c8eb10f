"""All states of the 8-puzzle, searched over objects as `%verify` does it. Prints how many there are.

It tries every call in every state, and knows a state by a tuple of its tiles. No object is copied.
"""

from collections import deque


class Square:
    def __init__(self, tile: int) -> None:
        self.tile = tile
        self.near: set[Square] = set()

    def can_slide(self, gap: "Square") -> bool:
        return gap.tile == 0 and gap in self.near

    def slide(self, gap: "Square") -> None:
        gap.tile = self.tile
        self.tile = 0


def load(squares: list[Square], state: tuple[int, ...]) -> None:
    for square, tile in zip(squares, state, strict=True):
        square.tile = tile


def count_states() -> int:
    squares = [Square(tile) for tile in range(9)]
    for a in squares:
        a.near = {b for b in squares if abs(a.tile // 3 - b.tile // 3) + abs(a.tile % 3 - b.tile % 3) == 1}
    start = tuple(range(9))
    # With the way back, since a search gives runs.
    parents: dict[tuple[int, ...], tuple[int, ...] | None] = {start: None}
    queue = deque([start])
    while queue:
        state = queue.popleft()
        load(squares, state)
        for square in squares:
            for gap in squares:
                if square.can_slide(gap):
                    square.slide(gap)
                    after = tuple(it.tile for it in squares)
                    if after not in parents:
                        parents[after] = state
                        queue.append(after)
                    load(squares, state)
    return len(parents)


if __name__ == "__main__":
    print(count_states())
