"""Writes small CGMES models, and the test network of IEC TR 60909-4 as one."""

import math
from collections import defaultdict
from xml.sax.saxutils import escape

NAMESPACES = {"2.4.15": "http://iec.ch/TC57/2013/CIM-schema-cim16#", "3.0": "http://iec.ch/TC57/CIM100#"}
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"


class CgmesModel:
    """In node-breaker form, each terminal has a node of its own, behind a breaker to the busbar's node."""

    def __init__(self, version="2.4.15", node_breaker=False):
        self.namespace, self.node_breaker = NAMESPACES[version], node_breaker
        self.profiles = defaultdict(list)

    def add(self, profile, kind, key, about=False, **values):
        """A value that starts with # is a reference, and one that starts with @ is of an enumeration."""
        body = ""
        for name, value in values.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            if text.startswith(("#", "@")):
                target = f"#_{text[1:]}" if text[0] == "#" else f"{self.namespace}Kind.{text[1:]}"
                body += f'<cim:{kind}.{name} rdf:resource="{target}"/>'
            else:
                body += f"<cim:{kind}.{name}>{escape(text)}</cim:{kind}.{name}>"
        identity = f'rdf:about="#_{key}"' if about else f'rdf:ID="_{key}"'
        self.profiles[profile].append(f"<cim:{kind} {identity}>{body}</cim:{kind}>")

    def bus(self, name, kv):
        self.add("BD", "BaseVoltage", f"kv{kv}", nominalVoltage=kv)
        self.add("EQ", "VoltageLevel", f"level{name}", name=kv, BaseVoltage=f"#kv{kv}")
        container = f"#level{name}"
        self.add(
            "TP", "TopologicalNode", f"tn{name}", name=name, BaseVoltage=f"#kv{kv}", ConnectivityNodeContainer=container
        )
        if self.node_breaker:
            self._node(f"cn{name}", name)
            self.add("EQ", "BusbarSection", f"bar{name}", name=name)
            self._terminal(f"bar{name}", 1, ConnectivityNode=f"#cn{name}")

    def _node(self, key, bus):
        self.add("EQ", "ConnectivityNode", key, ConnectivityNodeContainer=f"#level{bus}")
        self.add("TP", "ConnectivityNode", key, about=True, TopologicalNode=f"#tn{bus}")

    def _terminal(self, equipment, number, connected=True, **node):
        key = f"{equipment}.{number}"
        self.add("EQ", "Terminal", key, ConductingEquipment=f"#{equipment}", sequenceNumber=number, **node)
        self.add("SSH", "Terminal", key, about=True, connected=connected)

    def equipment(self, kind, name, *buses, open_at=(), open_breakers=(), **values):
        self.add("EQ", kind, name, name=name, **values)
        for number, bus in reversed(list(enumerate(buses, 1))):
            if not self.node_breaker:
                self._terminal(name, number, number not in open_at)
                self.add("TP", "Terminal", f"{name}.{number}", about=True, TopologicalNode=f"#tn{bus}")
                continue
            node, breaker = f"{name}.node{number}", f"{name}.breaker{number}"
            self._node(node, bus)
            self._terminal(name, number, number not in open_at, ConnectivityNode=f"#{node}")
            self.add("EQ", "Breaker", breaker, name=breaker, normalOpen=False)
            self.add("SSH", "Breaker", breaker, about=True, open=number in open_breakers)
            self._terminal(breaker, 1, ConnectivityNode=f"#cn{bus}")
            self._terminal(breaker, 2, ConnectivityNode=f"#{node}")

    def transformer(self, name, ends, open_at=(), **values):
        """Each end is its bus, connection, kV, MVA, Z1 and Z0 in ohms, and any further attributes."""
        self.equipment("PowerTransformer", name, *(end[0] for end in ends), open_at=open_at, **values)
        for number, (_, kind, kv, mva, z1, z0, more) in reversed(list(enumerate(ends, 1))):
            data = {"ratedU": kv, "ratedS": mva, "r": z1.real, "x": z1.imag, "r0": z0.real, "x0": z0.imag}
            data |= {"connectionKind": f"@{kind}", "grounded": kind == "Yn", "endNumber": number} | more
            links = {"PowerTransformer": f"#{name}", "Terminal": f"#{name}.{number}"}
            self.add("EQ", "PowerTransformerEnd", f"{name}.end{number}", **links, **data)

    def write(self, folder, leave_out=()):
        head = f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF xmlns:rdf="{RDF}" xmlns:cim="{self.namespace}">'
        paths = []
        for profile in sorted(self.profiles.keys() - set(leave_out)):
            paths.append(folder / f"model_{profile}.xml")
            paths[-1].write_text("\n".join([head, *self.profiles[profile], "</rdf:RDF>"]), encoding="utf-8-sig")
        return paths


def _on_1_mva(z_percent, r_percent, mva):
    return complex(r_percent, math.sqrt(z_percent**2 - r_percent**2)) / 100 / mva


def _star(high_mid, high_low, mid_low):
    return (high_mid + high_low - mid_low) / 2, (high_mid + mid_low - high_low) / 2, (high_low + mid_low - high_mid) / 2


def _add_transformers(model):
    z, z0 = _on_1_mva(16, 0.5, 150) * 21**2, _on_1_mva(15.200802, 0.5, 150) * 21**2
    ends = [("G1", "D", 21, 150, z, z0, {"phaseAngleClock": 5}), ("4", "Yn", 115, 150, 0j, 0j, {"xground": 22})]
    model.transformer("T1", ends, isPartOfGeneratorUnit=True)
    model.add("EQ", "RatioTapChanger", "tap", TransformerEnd="#T1.end2", ltcFlag=True, neutralStep=13, normalStep=13)
    z = _on_1_mva(12, 0.5, 100) * 120**2
    ends = [("3", "Y", 120, 100, z, z, {}), ("G2", "D", 10.5, 100, 0j, 0j, {"phaseAngleClock": 5})]
    model.transformer("T2", ends, isPartOfGeneratorUnit=True)
    legs1 = _star(_on_1_mva(21, 0.26, 350), _on_1_mva(10, 0.16, 50), _on_1_mva(7, 0.16, 50))
    legs0 = _star(_on_1_mva(44.1, 0.26, 350), *[_on_1_mva(6.299627, 0.03714286, 50)] * 2)
    for name, kinds, tertiary in (("T3", ("Yn", "Y", "D"), "H"), ("T4", ("Y", "Yn", "D"), "8")):
        sides = zip(("1", "2", tertiary), kinds, (400, 120, 30), (350, 350, 50), legs1, legs0, strict=True)
        model.transformer(name, [(*side[:4], side[4] * side[2] ** 2, side[5] * side[2] ** 2, {}) for side in sides])
    for name in ("T5", "T6"):
        z = _on_1_mva(12, 0.5, 31.5) * 115**2
        model.transformer(name, [("5", "Y", 115, 31.5, z, z, {}), ("6", "Y", 10.5, 31.5, 0j, 0j, {})])


def iec_network(version="2.4.15", node_breaker=False):
    """The data are those of tests/cases/iec-60909-4."""
    model = CgmesModel(version, node_breaker)
    names = ["1", "2", "3", "4", "5", "6", "7", "8", "G1", "G2", "H"]
    for name, kv in zip(names, (380, 110, 110, 110, 110, 10, 10, 30, 21, 10, 30), strict=True):
        model.bus(name, kv)
    for name, bus, amperes, x0_over_x1, r0_over_x0 in (("Q1", "1", 38000, 3, 0.15), ("Q2", "5", 16000, 3.3, 0.2)):
        data = {"maxInitialSymShCCurrent": amperes, "maxR1ToX1Ratio": 0.1, "maxR0ToX0Ratio": r0_over_x0}
        ratio = x0_over_x1 * math.hypot(1, r0_over_x0) / math.hypot(1, 0.1)
        model.equipment("ExternalNetworkInjection", name, bus, maxZ0ToZ1Ratio=ratio, minInitialSymShCCurrent=0, **data)
    generators = [("Gen1", "G1", 150, 21, 0.14, 0.002, 0.85, 0), ("Gen2", "G2", 100, 10.5, 0.16, 0.005, 0.9, 7.5)]
    for name, bus, mva, kv, x, ohms, pf, percent in (*generators, ("Gen3", "6", 10, 10.5, 0.1, 0.018, 0.8, 0)):
        data = {"ratedS": mva, "ratedU": kv, "satDirectSubtransX": x, "r": ohms, "ratedPowerFactor": pf}
        model.equipment("SynchronousMachine", name, bus, voltageRegulationRange=percent, earthing=False, **data)
    for name, mva, ratio in (("M1", 5 / 0.88 / 0.975, 5), ("M2", 4 / 0.89 / 0.968, 5.2)):
        model.equipment(
            "AsynchronousMachine", name, "7", ratedS=mva, ratedU=10, iaIrRatio=ratio, rxLockedRotorRatio=0.1
        )
    lines = [("L1", "23", 20, 0.12 + 0.39j, 0.32 + 1.26j), ("L2", "34", 10, 0.12 + 0.39j, 0.32 + 1.26j)]
    lines += [(name, "25", 5, 0.12 + 0.39j, 0.52 + 1.86j) for name in ("L3a", "L3b")]
    lines += [("L4", "53", 10, 0.096 + 0.388j, 0.22 + 1.1j), ("L5", "54", 15, 0.12 + 0.386j, 0.22 + 1.1j)]
    for name, buses, km, z1, z0 in (*lines, ("L6", "67", 1, 0.082 + 0.086j, 0.082 + 0.086j)):
        model.equipment("ACLineSegment", name, *buses, r=km * z1.real, x=km * z1.imag, r0=km * z0.real, x0=km * z0.imag)
    _add_transformers(model)
    return model
