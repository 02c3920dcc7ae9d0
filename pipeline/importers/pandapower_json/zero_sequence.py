"""Carries over pandapower's zero-sequence model of a transformer: a T circuit, and one neutral impedance."""

import math
from dataclasses import dataclass

from pipeline.equipment.transformer_zero import TANK_RATIO
from pipeline.importers.book import Row
from pipeline.importers.pandapower_json.tables import Net, TableRow
from pipeline.importers.windings import Transformer, Winding, WindingPair

# From this multiple of Z0 on, the zero-sequence magnetizing impedance is an open circuit.
OPEN_MAGNETIZING = 1e4


@dataclass
class CoredTransformer(Transformer):
    """A transformer that may have a zero-sequence magnetizing impedance."""

    magnetizing: complex = 0j  # pu, in series with the buried delta
    # If not, its vk0 is a leakage value that no current meets. Written down, it would be taken for the tank's.
    passes_zero_sequence: bool = True

    def cells(self) -> Row:
        """Return its row, with the magnetizing impedance, or with no Z0 if it passes no zero sequence."""
        cells = super().cells()
        if not self.passes_zero_sequence:
            return {header: value for header, value in cells.items() if not header.startswith(("Z0", "R0"))}
        percent = 100 * self.magnetizing
        return cells | {"Magnetizing R0 [%]": percent.real or None, "Magnetizing X0 [%]": percent.imag or None}


def add_neutral(transformer: Transformer, element: TableRow) -> None:
    """Put the element's neutral impedance on its first grounded winding. pandapower takes Zd for grounded."""
    if not (neutral := complex(element.optional("rn_ohm", 0) or 0, element.optional("xn_ohm", 0) or 0)):
        return
    zigzag = [winding.connection for winding in transformer.windings] == ["Z", "D"]
    grounded = transformer.windings[:1] if zigzag else [each for each in transformer.windings if each.grounded]
    if grounded:
        grounded[0].neutral = neutral
    if not grounded:
        element.doubt(
            "neutral-impedance",
            "Its xn_ohm or rn_ohm is left out, because vector_group names no grounded winding.",
            "Vector group",
        )
    elif len(grounded) > 1 and len(transformer.windings) == 3:
        element.doubt(
            "neutral-impedance",
            "The file does not say which neutral has xn_ohm and rn_ohm; they are put on the first.",
            "HV Rn",
            "HV Xn",
            "MV Rn",
            "MV Xn",
        )


def apply_model(net: Net, transformer: CoredTransformer, element: TableRow, in_unit: bool) -> None:
    """Adjust a two-winding transformer's zero sequence for zigzag windings and for the magnetizing path."""
    book, (high, low), pair = net.book, transformer.windings, transformer.pairs[0]
    if (high.connection, low.connection) == ("Z", "D"):
        high.connection = "ZN"
        book.note("assumed", "Transformers", transformer.name, "As in pandapower, Zd is a grounded zigzag, ZNd.")
    if high.connection == "ZN":
        pair.z0 = (pair.z0 or pair.z1) * _hv_share(element)
        book.note("changed", "Transformers", transformer.name, "Z0 is the zigzag winding's share, si0_hv_partial.")
    if low.connection == "ZN":
        text = "Z0 is vk0_percent as it stands. pandapower scales it for a zigzag on LV, so ground faults differ."
        book.note("changed", "Transformers", transformer.name, text)
    connections = {high.connection, low.connection}
    if "YN" in connections and "D" not in connections:
        transformer.passes_zero_sequence = connections <= {"YN", "ZN"}
        _add_magnetizing_leg(net, transformer, element, in_unit)


def _hv_share(element: TableRow) -> float:
    share = element.optional("si0_hv_partial", 0, 1)
    if share is None:
        element.lacks("si0_hv_partial", "The file has no si0_hv_partial; half of Z0 is put on each side.")
    return 0.5 if share is None else share


def _magnetizing_ratio(net: Net, name: str, element: TableRow, only_path: bool) -> float | None:
    """Return the magnetizing impedance as a multiple of Z0, or None if it is an open circuit."""
    if (ratio := element.optional("mag0_percent", 0)) is None and only_path:
        text = "The file has no mag0_percent, so the grounded wye passes no ground current. A three-limb core would."
        element.doubt("magnetizing-path", text, "Vector group", "Z0")
    if ratio is None or not (ratio or only_path):
        return None
    if net.is_older_than(3, 4):
        text = "mag0_percent is read as a plain multiple of Z0, as pandapower did before 3.4. Since then it is in %."
        net.book.note("assumed", "", name, text)
    else:
        ratio /= 100
    return ratio if ratio < OPEN_MAGNETIZING else None


def _add_magnetizing_leg(net: Net, transformer: CoredTransformer, element: TableRow, in_unit: bool) -> None:
    """Enter the magnetizing path of a unit that has no delta: as a buried delta, or within Z0."""
    (high, low), pair = transformer.windings, transformer.pairs[0]
    z0, connections = pair.z0 or pair.z1, {high.connection, low.connection}
    only_path = not transformer.passes_zero_sequence  # for ground current
    if (ratio := _magnetizing_ratio(net, transformer.name, element, only_path)) is None:
        return
    r_over_x = element.optional("mag0_rx", 0) or 0
    leg = abs(z0) * ratio * complex(r_over_x, 1) / math.hypot(r_over_x, 1)
    if in_unit and only_path and abs(z0 + leg) >= TANK_RATIO * abs(pair.z1):
        pair.z0, transformer.passes_zero_sequence = z0 + leg, True
        text = "Z0 is vk0_percent plus the magnetizing impedance: the path to ground through the tank."
        net.book.note("changed", "Transformers", transformer.name, text)
        return
    if in_unit or not connections <= {"YN", "Y"} or min(z0.imag, pair.z1.imag) <= 0:
        text = "Its path to ground through the core (mag0_percent) is left out. Enter it on Grounding if it matters."
        element.doubt("magnetizing-path-left-out", text)
        return
    # A magnetizing leg acts as a buried delta does. The tests hold the leakage alone, since KT acts on them.
    share = 1 if only_path else min(max(_hv_share(element), 1e-4), 1 - 1e-4)
    to_high, to_low = (z0, z0) if only_path else (share * z0, (1 - share) * z0)
    transformer.windings.append(Winding(None, low.kv, connection="D"))
    transformer.pairs = [WindingPair(pair.mva, pair.z1, each) for each in (z0, to_low, to_high)]
    transformer.magnetizing, transformer.passes_zero_sequence = leg, True
    text = "A two-winding unit whose zero-sequence magnetizing impedance (mag0_percent) is entered as a buried delta."
    net.book.note("changed", "Transformers 3W", transformer.name, text)
    if not only_path and high.neutral:
        text = "The neutral impedance is on HV. pandapower splits it between the windings, so ground faults differ."
        net.book.note("changed", "Transformers 3W", transformer.name, text)
