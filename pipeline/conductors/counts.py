"""How many conductors are in parallel on each phase, when a name counts its cables: `2-3/C`, `6-1/C`, `2R x 3.5C`."""

from typing import Literal, NamedTuple


class CableCount(NamedTuple):
    """A count of cables in a conductor's name, such as the 2 of `2-3/C`, with the way in which it was written."""

    number: int
    cores: int  # in each cable
    # "runs" is the Indian 2R, which may be of the whole circuit or of each phase; "product" is 3x2x240.
    notation: Literal["cables", "runs", "product"]

    def readings(self, phases: int) -> tuple[int, ...]:
        """List how many in parallel the count may mean on a line of that many phases, the likeliest first."""
        found = self._of_single_cores(phases) if self.cores == 1 else self._of_multicore_cables()
        return tuple(dict.fromkeys(found))

    def _of_multicore_cables(self) -> list[int]:
        if self.notation == "product" and self.number in (3, 4):
            # The first number may be the phases, and the second the cables on each.
            return [2, self.number] if self.cores == 2 else [self.number, self.cores]
        if self.notation == "cables" and self.number == self.cores > 2:
            return [self.number, 1]  # 3-3/C is also written for one cable's three conductors
        return [self.number]

    def _of_single_cores(self, phases: int) -> list[int]:
        if self.number in (1, 3, 4) and self.notation != "runs":
            return [1]
        # A circuit has its phases, with or without a neutral; a pair of circuits may share one neutral.
        found = [self.number // wires for wires in (phases, phases + 1) if wires > 1 and self.number % wires == 0]
        if not found and phases == 3:
            found = {5: [1], 7: [2], 11: [3], 14: [4]}.get(self.number, [])
        if not found:
            # 2#12 is likelier one single-phase circuit, and 2x1x240 two cables on each phase.
            return [1, self.number] if self.notation == "cables" else [self.number, 1]
        return [*found, self.number] if self.notation == "runs" else found
