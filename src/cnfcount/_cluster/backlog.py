"""The pieces that wait for a worker, and how they are grouped into tasks.

The pieces that one task leaves unfinished become the next task. Its worker is then the only idle one, so it
gets them, and its cache suits them. Only the largest pieces are held back, for workers that run out.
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
        """The next task. Of held pieces the largest goes first, as a part not yet begun repeats no work."""
        if self._runs:
            return self._runs.pop()
        waiting = [part for part, held in enumerate(self._held) if held]
        part = min(waiting, key=lambda part: min(len(piece.cube) for piece in self._held[part]))
        return part, [self._largest(part)]

    def _largest(self, part: int) -> Piece:
        held = self._held[part]
        held.sort(key=lambda piece: (len(piece.cube), piece.skipped), reverse=True)
        return held.pop()
