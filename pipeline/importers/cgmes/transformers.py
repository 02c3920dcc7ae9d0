"""Writes a CGMES model's power transformers as rows."""

from pipeline.importers.branches import BranchWriter
from pipeline.importers.cgmes.objects import CimObject
from pipeline.importers.cgmes.topology import Topology, is_connected, is_in_service
from pipeline.importers.fields import CannotModel, entering
from pipeline.importers.windings import Transformer, Winding, WindingPair

PLACEHOLDER_Z_PU = 0.1
_MAX_TAP = 0.5  # the workbook's limit, either side of the rated voltage
_PHASE_TAP_CHANGERS = tuple(f"PhaseTapChanger{kind}" for kind in ("Linear", "Symmetrical", "Asymmetrical", "Tabular"))
_NEUTRAL_COLUMNS = tuple(f"{side} {part}" for side in ("HV", "MV", "LV") for part in ("Rn", "Xn"))


def add(topology: Topology, branches: BranchWriter) -> list[Transformer]:
    """Add the transformers, and return those that the file marks as part of a power station unit."""
    model, book = topology.model, topology.book
    all_ends = model.grouped("PowerTransformerEnd", "PowerTransformer", "endNumber")
    changers = {each.reference("TransformerEnd"): each for each in model.of("RatioTapChanger")}
    shifting_ends = {each.reference("TransformerEnd") for each in model.of(*_PHASE_TAP_CHANGERS)}
    in_units = []
    for unit in model.of("PowerTransformer"):
        ends = all_ends.get(unit.key, [])
        with entering(book, unit, "Transformers 3W" if len(ends) == 3 else "Transformers", unit.label) as name:
            transformer = _transformer(topology, name, unit, ends)
            _apply_taps(transformer, unit, [changers.get(end.key) for end in ends])
            if any(end.key in shifting_ends for end in ends):
                text = "Its phase tap changer is left at neutral, where IEC 60909 takes a transformer's impedance."
                book.note("left out", transformer.sheet, name, text)
            for end in ends:
                unit.gaps |= end.gaps
            branches.transformer(transformer)
            if unit.flag("isPartOfGeneratorUnit"):
                in_units.append(transformer)
    return in_units


def _transformer(topology: Topology, name: str, unit: CimObject, ends: list[CimObject]) -> Transformer:
    """Build a transformer from its ends. One that is open at some ends stays in, as it may still ground the rest."""
    if len(ends) not in (2, 3):
        raise CannotModel(f"it has {len(ends)} windings")
    terminals = [topology.model.follow(end, "Terminal") for end in ends]
    buses = [topology.bus(terminal) for terminal in terminals]
    connected = [terminal is not None and is_connected(terminal) for terminal in terminals]
    in_service = is_in_service(unit) and any(connected)
    windings = []
    for end, bus, is_closed in zip(ends, buses, connected, strict=True):
        winding = Winding(bus, end.positive("ratedU", bus.kv), lag=30 * (end.optional("phaseAngleClock") or 0))
        winding.connection = _connection(end)
        if winding.grounded:
            winding.neutral = complex(end.optional("rground", 0) or 0, end.optional("xground", 0) or 0)
        if in_service and not is_closed:
            winding.bus = topology.book.open_end(bus, f"{name} at {bus.name}")
        windings.append(winding)
    pairs = _pairs(unit, ends, windings, topology.book.base_mva)
    _check_connections(unit, ends, windings, pairs)
    return Transformer(name, ("", 0), windings, pairs, in_service)


def _connection(end: CimObject) -> str:
    """Return a winding's connection, or "" if the file does not give one. A neutral is grounded if both say so."""
    kind, grounded = end.choice("connectionKind"), end.flag("grounded")
    if kind == "D":
        return "D"
    if kind not in ("Y", "Yn", "Z", "Zn", "A"):
        return ""
    has_neutral = kind not in ("Y", "Z")
    if has_neutral and grounded is None:
        text = "The file does not say whether a neutral is grounded, so it is solidly grounded."
        end.doubt("winding-connections", text, "Vector group", *_NEUTRAL_COLUMNS)
    elif grounded and not has_neutral:
        text = "The file has a winding as grounded, but with no neutral brought out. It is entered as ungrounded."
        end.doubt("winding-connections", text, "Vector group")
    letter = "Z" if kind.startswith("Z") else "Y"
    return f"{letter}N" if has_neutral and grounded is not False else letter


def _check_connections(
    unit: CimObject, ends: list[CimObject], windings: list[Winding], pairs: list[WindingPair]
) -> None:
    """Doubt connections that look like an exporter's defaults, and an autotransformer's shared neutral."""
    if {winding.connection for winding in windings} in ({"Y"}, {"D"}) and not any(pair.z0 for pair in pairs):
        text = (
            "Its windings are all alike and ungrounded, with no Z0, which is what exporters write when they have no "
            "data. Ground faults are too low until Vector group is checked."
        )
        unit.doubt("winding-connections", text, "Vector group")
    is_solid = all(winding.connection in ("YN", "D") and not winding.neutral for winding in windings)
    if any(end.choice("connectionKind") == "A" for end in ends) and not is_solid:
        text = (
            "An autotransformer is entered with separate windings, which is right only if its neutral is solidly "
            "grounded. Enter its Vector group as YNa0 or Ya0, with any neutral impedance on HV."
        )
        unit.doubt("autotransformer-neutral", text, "Vector group")


def _pairs(unit: CimObject, ends: list[CimObject], windings: list[Winding], base_mva: float) -> list[WindingPair]:
    """Return the impedances between windings, each on the smaller of their ratings, as IEC 60909's KT needs.

    The file gives each end's share in ohms at its own rated voltage. With three windings those are the star's legs.
    """
    ratings = [end.optional("ratedS", 0) for end in ends]
    if not (any(ratings) if len(ends) == 2 else all(ratings)):
        text = (
            "The file has no ratedS, on which the IEC factor KT depends. The impedances are right in ohms: "
            "convert them when you enter the rating."
        )
        unit.doubt("transformer-rating", text, "MVA", "MVA HM", "MVA HL", "MVA ML")
    legs1 = [end.impedance("r", "x") / winding.kv**2 for end, winding in zip(ends, windings, strict=True)]
    legs0 = [end.impedance("r0", "x0") / winding.kv**2 for end, winding in zip(ends, windings, strict=True)]
    pairs = []
    for first, second in [(0, 1)] if len(ends) == 2 else [(0, 1), (1, 2), (2, 0)]:
        mva = min(filter(None, (ratings[first], ratings[second])), default=base_mva)
        z1, z0 = ((legs[first] + legs[second]) * mva for legs in (legs1, legs0))
        if not z1.imag:
            z1 += PLACEHOLDER_Z_PU * 1j
            text = f"The file has no reactance for it; {100 * PLACEHOLDER_Z_PU:g} % stands in."
            unit.doubt("transformer-impedance", text, "Z", "Z HM", "Z HL", "Z ML")
        pairs.append(WindingPair(mva, z1, z0 if z0.imag else None))
    return pairs


def _tap(changer: CimObject | None) -> float:
    """Return a winding's voltage at its present tap, over its rated voltage."""
    if changer is None:
        return 1.0
    step = changer.optional("step" if changer.get("step") else "normalStep")
    if step is None:
        return 1.0
    return 1 + (step - (changer.optional("neutralStep") or 0)) * (changer.optional("stepVoltageIncrement") or 0) / 100


def _apply_taps(transformer: Transformer, unit: CimObject, changers: list[CimObject | None]) -> None:
    """Enter the taps as one on HV. Method IEC leaves taps out, so none may end up within a rated voltage."""
    transformer.oltc = any(changer.flag("ltcFlag") for changer in changers if changer)
    transformer.widest_tap = _MAX_TAP
    windings = zip(transformer.windings, map(_tap, changers), strict=True)
    (high, high_tap), *others = sorted(windings, key=lambda pair: (-pair[0].bus.kv if pair[0].bus else 0, -pair[0].kv))
    lower_taps = {tap for _, tap in others}
    if len(lower_taps) == 1 and min(lower_taps) > 0 and abs(high_tap / min(lower_taps) - 1) < _MAX_TAP:
        high.tap = high_tap / min(lower_taps)
    else:
        text = "Its taps cannot be entered as one on HV, and are left at neutral. Method IEC does not use them."
        unit.doubt("tap-left-out", text, "Tap")
