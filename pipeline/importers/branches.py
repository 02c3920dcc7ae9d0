"""Turns lines and transformers into rows, and corrects what a power-flow model allows but a workbook does not."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from pipeline.importers.book import Bus, Imported, ImportedWorkbook, Row
from pipeline.importers.clocks import set_clocks
from pipeline.importers.notes import Placeholder
from pipeline.importers.soundness import finish_checked
from pipeline.importers.windings import Transformer, Winding, WindingPair

PLACEHOLDER_KV = 100.0
MIN_REACTANCE_PU = 1e-4  # stands in for a transformer's impedance of zero
# Pu on 100 MVA. Less than this changes no current by 0.01 %, and only costs the solver its digits.
NEGLIGIBLE_PU = 1e-7
HIGHEST_GENERATOR_KV = 30.0
_MAX_RATIO_OF_ONE_LEVEL = 1.2  # nominal voltages this close, such as 380 and 400 kV, are one voltage level

BusKey = TypeVar("BusKey", bound=Hashable)


def spread_kv(kv: Mapping[BusKey, float], lines: Iterable[tuple[BusKey, BusKey]]) -> dict[BusKey, float]:
    """Return the base kV of each bus that has one above 0, or that lines join to a bus which has."""
    neighbours: dict[BusKey, list[BusKey]] = {bus: [] for bus in kv}
    for first, second in lines:
        neighbours[first].append(second)
        neighbours[second].append(first)
    known = {bus: value for bus, value in kv.items() if value > 0}
    queue = list(known)
    for bus in queue:
        for other in neighbours[bus]:
            if other not in known:
                known[other] = known[bus]
                queue.append(other)
    return known


def fill_in_kv(kv: Mapping[BusKey, float], lines: Iterable[tuple[BusKey, BusKey]]) -> dict[BusKey, float]:
    """Return every bus's base kV. One that has none takes that of a bus joined by lines, else a placeholder."""
    known = spread_kv(kv, lines)
    return {bus: known.get(bus, PLACEHOLDER_KV) for bus in kv}


def note_missing_kv(book: ImportedWorkbook, bus: Bus) -> None:
    """Record that a bus's kV is a placeholder."""
    text = (
        f"The file has no base kV. It is that of a bus joined by lines, else {PLACEHOLDER_KV:g} kV. Per-unit results "
        "hold, but amperes are wrong until the kV of the bus and of its equipment are entered."
    )
    book.note(Placeholder("bus-kv", "kV"), "Buses", bus.name, text)


def iec_factor(z1: complex) -> float:
    """Return KT, the factor by which Method IEC multiplies a network transformer's impedances."""
    return 0.95 * 1.1 / (1 + 0.6 * z1.imag)


class BranchWriter:
    """Enters the series branches of one network.

    Transformers are held back until `finish`, because each one's vector group must agree with the loops that it is in.
    """

    def __init__(self, book: ImportedWorkbook) -> None:
        self.book = book
        self._transformers: list[Transformer] = []

    def series(
        self,
        name: str,
        place: tuple[str, int],
        ends: tuple[Bus, Bus],
        z1: complex,
        z0: complex | None,
        in_service: bool,
        b1: float = 0.0,
        b0: float = 0.0,
    ) -> bool:
        """Add a branch given in pu on the system base, and return whether it became a row of Lines.

        One with no impedance becomes a switch, and one between two base voltages a transformer.
        """
        book, (start, end) = self.book, ends
        terminals = {"From bus": start, "To bus": end}
        if start == end:
            book.note("left out", "Lines", name, "Both ends are on the same bus.")
        elif start.kv != end.kv:
            self._between_levels(name, place, ends, z1, z0, in_service)
            self._charging_as_shunts(name, ends, b1, in_service)
        elif _is_negligible(z1, book.base_mva):
            book.add("Switches", name, {**terminals, "Closed": "yes" if in_service else "no"})
            book.note("changed", "Switches", name, "A branch of no impedance, or next to none, is entered as a switch.")
        else:
            if not z0 and z1.imag < 0:
                z0 = z1
                book.note("assumed", "Lines", name, "A negative reactance is a series capacitor, so Z0 is Z1.")
            elif not z0:
                note_missing_z0(book, name)
            elif _is_negligible(z0, book.base_mva):
                z0 = NEGLIGIBLE_PU * book.base_mva / 100 * 1j
                book.note("changed", "Lines", name, f"A Z0 of next to nothing is entered as {z0.imag:g} pu.")
            self._charging_as_shunts(name, ends, min(b1, 0), in_service)
            if b0 < 0:
                book.note("left out", "Lines", name, "Negative line charging in the zero sequence.")
            cells: Row = {"R1 [pu]": z1.real, "X1 [pu]": z1.imag}
            cells |= {"R0 [pu]": z0.real, "X0 [pu]": z0.imag} if z0 else {}
            cells |= {"B1 [pu]": b1 if b1 > 0 else None, "B0 [pu]": b0 if b0 > 0 else None}
            book.add("Lines", name, terminals | cells, in_service)
            return True
        return False

    def series_in_ohms(
        self,
        name: str,
        ends: tuple[Bus, Bus],
        z1: complex,
        z0: complex | None,
        in_service: bool,
        b1: float = 0.0,
        b0: float = 0.0,
    ) -> bool:
        """Add a branch given in ohms and siemens as `series` does, and return whether it became a row of Lines.

        The row is in ohms, so that it stays right if a bus's kV is corrected.
        """
        kv = ends[0].kv
        base_ohm = kv**2 / self.book.base_mva
        z1, z0 = z1 / base_ohm, z0 and z0 / base_ohm
        if kv != ends[1].kv and 1 / _MAX_RATIO_OF_ONE_LEVEL < kv / ends[1].kv < _MAX_RATIO_OF_ONE_LEVEL:
            self._between_nominal_voltages(name, ends, z1, z0, in_service)
            self._charging_as_shunts(name, ends, b1 * base_ohm, in_service)
            return False
        if kv != ends[1].kv:
            text = "It is no transformer in the file, yet it joins two voltage levels. Its ohms are taken at its first."
            self.book.note(Placeholder("branch-between-levels", "Z", "In service"), "Transformers", name, text)
        if not self.series(name, ("", 0), ends, z1, z0, in_service, b1 * base_ohm, b0 * base_ohm):
            return False
        row = self.book.rows["Lines"][-1]
        for header in [header for header in row if header.endswith("[pu]")]:
            unit, factor = ("uS", 1e6 / base_ohm) if header.startswith("B") else ("ohm", base_ohm)
            value = row.pop(header)
            row[header.replace("pu", unit)] = value and float(f"{value * factor:.12g}")
        return True

    def _between_nominal_voltages(
        self, name: str, ends: tuple[Bus, Bus], z1: complex, z0: complex | None, in_service: bool
    ) -> None:
        """Add a conductor between buses whose nominal voltages differ a little, as a 1:1 transformer."""
        if z1 and not z0:
            text = "The file has no zero-sequence impedance for this line, so Z0 is 3 Z1."
            self.book.note(Placeholder("line-z0", "Z0"), "Transformers", name, text)
        z1 = z1 or NEGLIGIBLE_PU * 100j
        text = "A line or switch between two nominal voltages of one level is entered as a 1:1 YNyn transformer."
        pair = self._uncorrected_pair(name, z1, z0 or 3 * z1, text)
        windings = [Winding(bus, ends[0].kv, connection="YN") for bus in ends]
        self.transformer(Transformer(name, ("", 0), windings, [pair], in_service, is_line=True))

    def _uncorrected_pair(self, name: str, z1: complex, z0: complex | None, text: str) -> WindingPair:
        """Return the impedances of a transformer that stands for a branch, and note `text` about it."""
        pair = WindingPair(self.book.base_mva, z1, z0)
        if self.book.method == "IEC" and z1.imag:
            # It is no transformer, so it must not be corrected as one: pick the rating on which KT is 1.
            scale = (iec_factor(0j) - 1) / 0.6 / abs(z1.imag)
            pair = WindingPair(pair.mva * scale, z1 * scale, z0 and z0 * scale)
            text += " Its MVA is the one on which the IEC factor KT is 1."
        self.book.note("changed", "Transformers", name, text)
        return pair

    def _charging_as_shunts(self, name: str, ends: tuple[Bus, Bus], b1: float, in_service: bool) -> None:
        live = in_service and all(end.in_service for end in ends)
        for end in ends if b1 else ():
            self.book.shunt(f"{name} charging at {end.name}", end, -0.5j * b1 * self.book.base_mva, live)
            self.book.note("changed", "Lines", name, "Its positive-sequence charging is entered on Loads.")

    def open_to_zero_sequence(
        self, name: str, place: tuple[str, int], ends: tuple[Bus, Bus], z1: complex, in_service: bool, b1: float = 0.0
    ) -> None:
        """Add a branch that passes no ground current, as a delta-delta transformer. A row of Lines always passes it."""
        text = (
            "The file has this branch open in the zero sequence (R0 = X0 = 0), so it is entered as a Dd0 transformer. "
            "If it is a line, move it to Lines and enter its Z0."
        )
        self.book.note("changed", "Transformers", name, text)
        self._charging_as_shunts(name, ends, b1, in_service)
        windings = [Winding(bus, bus.kv, connection="D") for bus in ends]
        self.transformer(
            Transformer(name, place, windings, [WindingPair(self.book.base_mva, z1)], in_service, is_line=True)
        )

    def _between_levels(
        self, name: str, place: tuple[str, int], ends: tuple[Bus, Bus], z1: complex, z0: complex | None, live: bool
    ) -> None:
        """Add a branch between two base voltages as a transformer of that ratio."""
        text = "A branch between two base voltages is entered as a YNyn transformer of that ratio."
        pair = self._uncorrected_pair(name, z1, z0, text)
        windings = [Winding(bus, bus.kv, connection="YN" if z0 else "") for bus in ends]
        self.transformer(Transformer(name, place, windings, [pair], live))

    def transformer(self, transformer: Transformer) -> None:
        """Hold a transformer for `finish`, with its windings in order of voltage and on separate buses."""
        buses = [winding.bus for winding in transformer.windings]
        if len(set(buses)) < len(buses):
            if len(buses) == 2:
                self.book.note("left out", "Transformers", transformer.name, "Both ends are on the same bus.")
                return
            self._separate_windings(transformer)
        transformer.put_in_voltage_order()
        self._transformers.append(transformer)

    def _separate_windings(self, transformer: Transformer) -> None:
        """Move each winding that shares a bus with an earlier one to an added bus, behind a closed switch."""
        seen = set()
        for winding in transformer.windings:
            if (bus := winding.bus) and bus in seen:
                why = "a second winding of one transformer on the same bus, tied to it by a switch."
                winding.bus = self.book.bus_beside(bus, f"{transformer.name} winding", why)
                name = self.book.name(f"{transformer.name} tie")
                self.book.add("Switches", name, {"From bus": bus, "To bus": winding.bus, "Closed": "yes"})
            seen.add(bus)

    def finish(self) -> Imported:
        """Complete the transformers' connections and clock numbers, add their rows, and finish the workbook."""
        generating = {row["Bus"] for row in self.book.rows["Generators"]}
        for transformer in self._transformers:
            if not all(winding.connection for winding in transformer.windings):
                self._guess_connections(transformer, generating)
            self._mend_impedances(transformer)
        shifters = set_clocks(self.book, self._transformers)
        for transformer in self._transformers:
            self.book.add(transformer.sheet, transformer.name, transformer.cells(), transformer.in_service)
        for shifter in shifters:
            # Its Z is small by design. With the unit in the cell, it is not queried as a value in per unit.
            cells = shifter.cells()
            self.book.add(
                shifter.sheet, shifter.name, cells | {"Z [%]": f"{cells['Z [%]']:.12e} %"}, shifter.in_service
            )
        return finish_checked(self.book)

    def _guess_connections(self, transformer: Transformer, generating: set[str]) -> None:
        """Give a transformer the usual connections as a placeholder. `generating` names the buses with generators."""
        high, *others = transformer.windings
        for winding in transformer.windings:
            winding.connection = "YN"
        low = others[-1]
        step_up = low.bus and low.bus.name in generating and low.kv <= HIGHEST_GENERATOR_KV < high.kv
        if step_up or len(others) == 2:
            low.connection = "D"
        elif round((low.lag - high.lag) / 30, 2) % 2 == 1:
            (high if low.kv <= HIGHEST_GENERATOR_KV else low).connection = "D"
        transformer.guessed = True
        text = (
            "The file has no winding connections. Windings are grounded wye, but for a delta on a tertiary, at a "
            "generator or where the shift calls for one. Ground faults are unsound until Vector group is checked."
        )
        self.book.note(Placeholder("winding-connections", "Vector group"), transformer.sheet, transformer.name, text)

    def _mend_impedances(self, transformer: Transformer) -> None:
        """Replace the zero or negative resistances and reactances that a transformer's row cannot hold."""
        where = (transformer.sheet, transformer.name)
        for pair in transformer.pairs:
            if pair.z1.real < 0 or (pair.z0 and pair.z0.real < 0):
                pair.z1 = complex(max(pair.z1.real, 0), pair.z1.imag)
                pair.z0 = pair.z0 and complex(max(pair.z0.real, 0), pair.z0.imag)
                self.book.note("changed", *where, "A negative resistance is entered as 0.")
            if _is_negligible(pair.z1.imag, pair.mva):
                pair.z1 = complex(pair.z1.real, MIN_REACTANCE_PU)
                self.book.note("changed", *where, f"A reactance of 0 is entered as {MIN_REACTANCE_PU * 100:g} %.")
            elif pair.z1.imag < 0:
                self._split_off_negative_reactance(transformer, pair)
            if not any(winding.grounded for winding in transformer.windings):
                pair.z0 = None
            elif not pair.z0 or pair.z0.imag <= 0 or _is_negligible(pair.z0, pair.mva):
                pair.z0 = None
                if not transformer.guessed:
                    self.book.note(
                        Placeholder("transformer-z0", "Z0", "Z0 HM", "Z0 HL", "Z0 ML"),
                        *where,
                        "The file has no positive X0, so Z0 is left to default to Z.",
                    )

    def _split_off_negative_reactance(self, transformer: Transformer, pair: WindingPair) -> None:
        """Enter a negative reactance as a positive one in series with a negative reactor.

        A leg of a star equivalent may be negative, but the workbook's Z is a magnitude.
        """
        low = transformer.windings[-1]
        if len(transformer.windings) > 2 or not low.bus:
            text = "A negative reactance between two of three windings is entered as a positive one. Enter the tests."
            self.book.note(
                Placeholder("negative-reactance", "Z", "Z HM", "Z HL", "Z ML"),
                transformer.sheet,
                transformer.name,
                text,
            )
            pair.z1 = pair.z1.conjugate()
            return
        z0 = pair.z0 or pair.z1
        x = 2 * min(pair.z1.imag, z0.imag)
        inner = self.book.bus_beside(low.bus, f"{transformer.name} inner", "between a transformer and its negative X.")
        ohms = x * (low.kv * low.tap) ** 2 / pair.mva
        if self.book.method == "IEC":  # KT is for the whole, and the study applies it to the transformer alone
            ohms *= iec_factor(pair.z1 - x * 1j)
        cells = {"From bus": inner, "To bus": low.bus, "X [ohm]": ohms}
        self.book.add("Reactors", self.book.name(f"{transformer.name} negative X"), cells, transformer.live)
        text = "Its negative reactance is entered as a positive one in series with a negative one on Reactors."
        self.book.note("changed", "Transformers", transformer.name, text)
        low.bus, pair.z1 = inner, pair.z1 - x * 1j
        if pair.z0 and low.grounded:
            pair.z0 -= x * 1j


def _is_negligible(z: complex, mva: float) -> bool:
    return abs(z) * 100 / mva < NEGLIGIBLE_PU


def note_missing_z0(book: ImportedWorkbook, line: str) -> None:
    """Record that a line's zero-sequence impedance is left to default."""
    book.note(
        Placeholder("line-z0", "X0"),
        "Lines",
        line,
        "The file has no zero-sequence impedance, so it is left to default to 3 Z1.",
    )
