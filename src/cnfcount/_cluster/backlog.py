"""The open pieces that no task has, and which of them go together.

A task gets a run of neighbouring pieces, and what it leaves goes straight into the next task. The thread that
has just ended is then the only idle one, so the pieces meet the cache that suits them. Only the largest are
held back, for threads that run out.
"""

from cnfcount._cluster.ledger import Ledger, Piece


class Backlog:
    def __init__(self, ledger: Ledger) -> None:
        self._held = [list(part.pieces.elements()) for part in ledger.parts]
        self._runs: list[tuple[int, list[Piece]]] = []

    def __len__(self) -> int:
        """How many tasks it could fill."""
        return len(self._runs) + sum(map(len, self._held))

    def put(self, part: int, rest: list[Piece], slots: int) -> None:
        """Take what a task has left of a part, with the largest piece first."""
        held = self._held[part]
        spare = max(min(slots - len(held), len(rest) - 1), 0)
        held += rest[:spare]
        if rest or held:
            self._runs.append((part, rest[spare:] or [self._largest(part)]))

    def take(self) -> tuple[int, list[Piece]]:
        """A part, and some of its pieces. A part that nobody has begun goes first: it repeats no cache."""
        if self._runs:
            return self._runs.pop()
        waiting = [part for part, held in enumerate(self._held) if held]
        part = min(waiting, key=lambda part: min(len(piece.cube) for piece in self._held[part]))
        return part, [self._largest(part)]

    def _largest(self, part: int) -> Piece:
        held = self._held[part]
        held.sort(key=lambda piece: (len(piece.cube), piece.skipped), reverse=True)
        return held.pop()
