"""Giving OpenDSS the commands of a script that define equipment, and no others.

A script can also write files anywhere, run programs and load libraries, under any abbreviation. So OpenDSS never
sees the user's files: it is given a copy of each listed command, with the listed properties spelled out.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.importers.notes import NoteKind, Placeholder
from pipeline.importers.opendss.script import Word, lines, locate, spelled_out, words
from pipeline.messages import InputError

DATA = ("linecode", "wiredata", "cndata", "tsdata", "linespacing", "linegeometry", "xfmrcode")
_WHOLE = (*DATA, "line", "vsource", "transformer", "autotrans", "reactor", "capacitor")
_CURVES = {"spectrum", "yearly", "daily", "duty", "rcurve", "lcurve"}
_MACHINE = {"phases", "bus1", "kv", "kw", "kvar", "pf", "kva", "mva", "conn", "model", "vminpu", "enabled", "like"}
_SWITCHING = {"monitoredobj", "monitoredterm", "switchedobj", "switchedterm", "action", "state", "normal"}
_IN_PART = {
    "generator": _MACHINE | {"xd", "xdp", "xdpp", "xrdp"},
    "pvsystem": _MACHINE | {"pmpp", "amplimit"},
    "storage": _MACHINE | {"kwrated", "amplimit"},
    "indmach012": _MACHINE | {"purs", "puxs", "purr", "puxr", "puxm"},
    "regcontrol": {"transformer", "winding", "tapwinding", "enabled", "like"},
} | dict.fromkeys(("swtcontrol", "fuse", "recloser", "relay"), _SWITCHING | {"enabled", "like"})
_COUNTS = ("phases", "nphases", "nconds", "windings")  # a bad one corrupts OpenDSS's memory
_OPTIONS = ("defaultbasefrequency", "basefrequency", "earthmodel", "voltagebases", "longlinecorrection")
_RESHAPING = ("reconductor", "remove", "reduce", "makeposseq")
_MOST_NESTED = 50
_BLANK_BYTES = 16  # a file of no more is empty but for line ends


class Interpreter:
    def __init__(self, dss: Any) -> None:
        self.dss = dss
        executive = dss.Executive
        self._commands = [executive.Command(n + 1).lower() for n in range(executive.NumCommands())]
        self._options = [executive.Option(n + 1).lower() for n in range(executive.NumOptions())]
        self._properties = self._learn_properties()
        self._variables: dict[str, str] = {}
        self._reading: list[Path] = []
        self._folder, self._place = Path(), ""
        self.notes: list[tuple[NoteKind, str, str]] = []  # kind, item, text
        self._clear()

    def _learn_properties(self) -> dict[str, list[str]]:
        self.dss.Text.Command("new circuit.blank")
        found = {}
        for kind in (*_WHOLE, *_IN_PART):
            with suppress(self.dss.DSSException):  # a control with nothing to control
                self.dss.Text.Command(f"new {kind}.blank")
            self.dss.Basic.SetActiveClass(kind)
            self.dss.ActiveClass.Name("blank")
            found[kind] = [name.lower() for name in self.dss.Element.AllPropertyNames()]
        return found

    def _clear(self) -> None:
        self.dss.Text.Command("clear")
        self.title, self.has_bases = "", False
        # OpenDSS puts names in lower case. These are as first written, by class, with "bus" for the buses.
        self.names: dict[str, dict[str, str]] = defaultdict(dict)
        self._active, self._duplicates = ("", ""), False

    def run(self, path: Path) -> None:
        self._reading.append(path)
        self._folder = path.parent
        for number, line in lines(path):
            if found := words(line, self._variables):
                self._place = f"{path.name} line {number}"
                self._obey(found)
        self._reading.pop()

    def _note(self, kind: NoteKind, text: str, item: str = "") -> None:
        self.notes.append((kind, f"{item} ({self._place})" if item else self._place, text))

    def _send(self, command: str, item: str = "") -> None:
        try:
            self.dss.Text.Command(command)
        except self.dss.DSSException as error:
            reason = " ".join(str(error.args[-1]).split())[:200]
            self._note(
                Placeholder("opendss-objects"),
                "OpenDSS objects to these lines. What it made of them is entered.",
                reason or item,
            )

    def _obey(self, found: list[Word]) -> None:
        first, *rest = found
        if first.name:  # Line.L1.Length=2
            target, _, name = first.name.rpartition(".")
            self._edit(self._object(target) if target else self._active, [Word(name, first.text), *rest])
            return
        if first.text.startswith("~") and len(first.text) > 1:
            first, rest = Word("", "~"), [Word("", first.text[1:]), *rest]
        command, target = spelled_out(first.value.lower(), self._commands), rest[0].value if rest else ""
        match command:
            case "new":
                self._new(*self._object(target), rest[1:])
            case "edit" | "select":
                self._edit(self._object(target), rest[1:] if command == "edit" else [])
            case "more" | "m" | "~":
                self._edit(self._active, rest)
            case "batchedit":
                self._batch_edit(*self._object(target), rest[1:])
            case "open" | "close" | "enable" | "disable":
                kind, name = self._active = self._object(target)
                if kind in self._properties:
                    self._send(" ".join([command, f'"{kind}.{name}"', *(word.text for word in rest[1:3])]))
            case "redirect" | "compile":
                self._follow(target, come_back=command == "redirect")
            case "cd":
                self._change_folder(target)
            case "set":
                self._set(rest)
            case "var":
                self._variables |= {word.name: word.text for word in rest}
            case "clear" | "clearall":
                self._clear()
            case "calcvoltagebases" | "setkvbase" | "solve" | "makebuslist":
                pass
            case None:
                self._note(
                    Placeholder("command-passed-over"),
                    "These lines are no command that OpenDSS knows, and were passed over.",
                )
            case _ if command in _RESHAPING:
                text = "Commands that reshape the circuit are not run. Run them, and import what Save Circuit writes."
                self._note(Placeholder("command-passed-over"), text, command)
            case _:
                self.notes.append(("left out", command, "Commands that define no equipment were not run."))

    def _object(self, text: str) -> tuple[str, str]:
        kind, dot, name = text.partition(".")
        return (kind.lower(), name) if dot else (self._active[0], text)

    def _new(self, kind: str, name: str, given: Sequence[Word]) -> None:
        if kind == "circuit":
            if self.title:
                self._note("left out", "A circuit that a later one replaces.", self.title)
                self._clear()
            self.title, self._active = name, ("vsource", "source")
            self.names["vsource"]["source"] = "Source"
            self._send(f'new "circuit.{name}" {self._spelled("vsource", given)}')
            return
        known = self.names[kind]
        while self._duplicates and name.lower() in known:
            name += "+"
        if name.lower() in known:
            if kind in self._properties:
                self._note("changed", "Defined twice. The second definition edits the first.", f"{kind}.{name}")
            self._edit((kind, name), given)
            return
        known[name.lower()], self._active = name, (kind, name)
        if kind in self._properties:
            self._send(f'new "{kind}.{name}" {self._spelled(kind, given)}')

    def _edit(self, target: tuple[str, str], given: Sequence[Word]) -> None:
        kind, name = self._active = ("vsource", "source") if target[0] == "circuit" else target
        if kind not in self._properties or not (text := self._spelled(kind, given)):
            return
        if name.lower() in self.names[kind]:
            self._send(f'edit "{kind}.{name}" {text}')
        else:
            self._note(
                Placeholder("edit-passed-over"), "These lines edit something that is not defined.", f"{kind}.{name}"
            )

    def _batch_edit(self, kind: str, pattern: str, given: Sequence[Word]) -> None:
        if kind in self._properties and (text := self._spelled(kind, given)):
            self._send(f'batchedit "{kind}.{pattern}" {text}')

    def _spelled(self, kind: str, given: Sequence[Word]) -> str:
        names, at, kept = self._properties[kind], -1, []
        for word in given:
            name = spelled_out(word.name, names) if word.name else next(iter(names[at + 1 :]), None)
            if name is None:
                text = "Properties that this OpenDSS does not know were passed over."
                self._note(
                    Placeholder("property-passed-over") if kind in _WHOLE else "left out",
                    text,
                    f"{kind} {word.name or word.value}",
                )
                continue
            at = names.index(name)
            if name in _COUNTS and not re.fullmatch(r"0*[1-9]\d?(\.0*)?", word.value):
                text = "Counts of phases, conductors or windings that are not from 1 to 99 were passed over."
                self._note(Placeholder("property-passed-over"), text, f"{kind} {name}={word.value[:20]}")
            elif word.text and (name in _IN_PART[kind] if kind in _IN_PART else name not in _CURVES):
                kept.append(f"{name}={word.text}")
            if name in ("bus", "bus1", "bus2", "buses"):
                for bus in re.split(r"[\s,]+", word.value) if name == "buses" else [word.value]:
                    self.names["bus"].setdefault(bus.partition(".")[0].lower(), bus.partition(".")[0])
        return " ".join(kept)

    def _set(self, given: Sequence[Word]) -> None:
        for word in given:
            name = spelled_out(word.name, self._options)
            if name in _OPTIONS:
                self._send(f"set {name}={word.text}")
                self.has_bases |= name == "voltagebases"
            elif name == "datapath":
                self._change_folder(word.value)
            elif name == "allowduplicates":
                self._duplicates = word.value.lower().startswith(("y", "t"))
            elif name in ("object", "element"):
                self._active = self._object(word.value)
            elif name in ("class", "type"):
                self._active = word.value.lower(), ""

    def _change_folder(self, name: str) -> None:
        if (folder := locate(name, self._folder)) and folder.is_dir():
            self._folder = folder

    def _follow(self, name: str, come_back: bool) -> None:
        folder = self._folder
        found = (
            locate(name + ending, start) for start in (folder, self._reading[-1].parent) for ending in ("", ".dss")
        )
        path = next((each for each in found if each and each.is_file()), None)
        if path is None:
            self._note(
                Placeholder("file-not-read"), "These files were not found, so whatever they define is missing.", name
            )
        elif path in self._reading or len(self._reading) > _MOST_NESTED:
            self._note("left out", "A file that redirects to itself is read once.", name)
        else:
            try:
                self.run(path)
            except InputError:
                self._reading.pop()
                if path.stat().st_size > _BLANK_BYTES:
                    self._note(Placeholder("file-not-read"), "These files could not be read as text.", name)
            self._folder = folder if come_back else path.parent
