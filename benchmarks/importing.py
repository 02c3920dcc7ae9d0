"""The time and memory that importing a large node-breaker CGMES model takes."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.processes import command
from benchmarks.tables import heading, row

BUSES = 6000
_ROW_LENGTH = 75  # the buses form a lattice this wide
_HEAD = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#">'


def _object(kind: str, key: str, **values: object) -> str:
    """Return an object as XML. A value that starts with # is a reference."""
    attributes = (
        f'<cim:{kind}.{name} rdf:resource="{value}"/>'
        if str(value).startswith("#")
        else f"<cim:{kind}.{name}>{value}</cim:{kind}.{name}>"
        for name, value in {"name": key, **values}.items()
    )
    return f'<cim:{kind} rdf:ID="{key}">{"".join(attributes)}</cim:{kind}>'


def _equipment(kind: str, key: str, *nodes: str, **values: object) -> Iterator[str]:
    yield _object(kind, key, **values)
    for number, node in enumerate(nodes, 1):
        links = {"ConductingEquipment": f"#{key}", "ConnectivityNode": f"#{node}"}
        yield _object("Terminal", f"{key}.{number}", sequenceNumber=number, connected="true", **links)


def _objects() -> Iterator[str]:
    """Yield a lattice of 110 kV buses, each with a load and a line behind a breaker, and a generator at every fifth."""
    yield _object("BaseVoltage", "kv", nominalVoltage=110)
    for k in range(BUSES):
        bus, bay = f"B{k}", f"Bay{k}"
        yield _object("VoltageLevel", f"V{k}", BaseVoltage="#kv")
        for node in (bus, bay):
            yield _object("ConnectivityNode", node, ConnectivityNodeContainer=f"#V{k}")
        yield from _equipment("Breaker", f"Q{k}", bus, bay, open="false")
        yield from _equipment("EnergyConsumer", f"D{k}", bus, p=5, q=1)
        for other in (k + 1, k + _ROW_LENGTH) if k % 2 else (k + 1,):
            yield from _equipment("ACLineSegment", f"L{k}-{other}", bay, f"B{other % BUSES}", r=1, x=8, r0=3, x0=24)
        if k % 5 == 0:
            ratings = {"ratedS": 30, "ratedU": 110, "ratedPowerFactor": 0.85, "satDirectSubtransX": 0.2}
            yield from _equipment("SynchronousMachine", f"G{k}", bus, earthing="true", x0=0.1, **ratings)


def run(scratch: Path) -> None:
    """Write the model, and print the row for its import."""
    with zipfile.ZipFile(scratch / "model.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("EQ.xml", "\n".join([_HEAD, *_objects(), "</rdf:RDF>"]))
    heading(f"A CGMES model of {BUSES:,} buses")
    measured = command("import", scratch / "model.zip", "--out", scratch / "model.xlsx", "--force", runs=1)
    row("faultstudy import, whole process, zip archive to workbook", measured, "", "under 15 s and 1 GB")
