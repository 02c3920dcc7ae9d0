"""Reads the tables of a MATPOWER case file.

The file is MATLAB code. Its assignments and their arithmetic are interpreted here, and none of it is run.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.importers.files import read_text, refusal
from pipeline.importers.matpower_arithmetic import CONSTANTS, INDEX_FUNCTIONS, Arithmetic, NotArithmetic
from pipeline.messages import InputError
from pipeline.symmetrical import Real

Record = dict[str, float]

_COLUMNS = {
    "bus": "bus type pd qd gs bs area vm va kv",
    "gen": "bus pg qg qmax qmin vg mbase status pmax",
    "branch": "from to r x b rate_a rate_b rate_c ratio angle status",
}
_READ = {*_COLUMNS, "baseMVA", "version", "bus_name"}
_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")  # in the order that the function returns them
_SAVECASE = "Write the case out as plain numbers with savecase('plain.m', loadcase(...)) and import that."
# After a name or a closing bracket, an apostrophe is a transpose.
_TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_BLOCK_COMMENT = re.compile(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}")
_COMMENT = re.compile(rf"({_TEXT})|%.*")
_CONTINUED = re.compile(r"\.\.\..*\n")
_SYNTAX = re.compile(rf"{_TEXT}|\.\.\..*\n|[=<>~!]=|[][(){{}}=;,\n]")
_LITERAL = re.compile(r"\[[^\]=]*\]|\{[^}]*\}")
_KEYWORD = re.compile(
    r"(if|elseif|else|for|parfor|while|switch|try|function|return|end(?:if|for|while|switch|function|_try_catch)?)\b"
)
_HIDDEN_CHANGE = re.compile(r"(eval|evalc|evalin|load|run)\b")


def _statements(code: str) -> Iterator[tuple[int, str, str | None]]:
    """Yield each statement's line, the text before its last =, and the text after it (None if it has no =)."""
    start, equals, depth, line = 0, 0, 0, 1
    for token in _SYNTAX.finditer(code + "\n"):
        mark = token[0]
        if mark in ("(", "[", "{"):
            depth += 1
        elif mark in (")", "]", "}"):
            depth = max(depth - 1, 0)
        elif mark == "=" and not depth:
            equals = token.start()
        elif mark in (";", ",", "\n") and not depth:
            if head := _CONTINUED.sub(" ", code[start : equals or token.start()]).strip():
                yield line, head, code[equals + 1 : token.start()].strip() if equals else None
            line += code.count("\n", start, token.end())
            start, equals = token.end(), 0
    if equals:  # a bracket is never closed
        yield line, code[start:equals].strip(), code[equals + 1 :]


def _split_keyword(statement: str) -> tuple[str, str]:
    """Return the keyword that starts a statement, which may be empty, and the rest of it."""
    found = _KEYWORD.match(statement)
    keyword = found[1] if found else ""
    return keyword, statement[len(keyword) :]


def _assigned(target: str) -> list[tuple[str, str]]:
    """Return the variables that the left side of an assignment sets, each with its field."""
    kept, depth = "", 0
    for letter in target:
        depth += letter == "("
        kept += " " if depth else letter
        depth = max(depth - (letter == ")"), 0)
    return re.findall(r"(?<![\w.])(\w+)(?:\.(\w+))?", kept)


def _as_version_2(code: str) -> str:
    """Format 1 has the same tables, as plain variables. Make them the fields of `mpc` that format 2 has."""
    if re.search(r"\w\.(bus|baseMVA)\b", code):
        return code
    outputs = re.search(r"\bfunction\s*\[([^\]]*)\]", code)
    names = re.findall(r"\w+", outputs[1]) if outputs else _VERSION_1
    fields = dict(zip(names, _VERSION_1, strict=False))
    words = re.compile(rf"{_TEXT}|(?<![\w.])[A-Za-z]\w*")
    return words.sub(lambda word: f"mpc.{fields[word[0]]}" if word[0] in fields else word[0], code)


@dataclass
class _Block:
    """An open `if` or loop. Its flags are None where a condition could not be evaluated, and for a loop."""

    runs: bool | None  # whether the present branch runs
    has_run: bool | None  # whether this branch or an earlier one runs

    def enter_branch(self, holds: bool | None) -> None:
        """Move on to an `else` or `elseif` whose own condition is `holds`."""
        if self.has_run or holds is False:
            self.runs = False
            return
        self.runs = None if self.has_run is None else holds
        self.has_run = holds


class CaseFile:
    """A case file's fields, each with its text and first line, and its tables after the file's own arithmetic."""

    def __init__(self, path: Path) -> None:
        self.file = path.name
        self.fields: dict[str, tuple[str, int]] = {}
        self.converted: list[str] = []  # the tables that arithmetic has changed
        self._structs = set[str]()
        self._values: dict[str, Real] = {}
        self._lines: dict[str, list[int]] = {}
        self._variables = {name: np.full((1, 1), value, float) for name, value in CONSTANTS.items()}
        self._arithmetic = Arithmetic(self._variables, self._field)
        code = _BLOCK_COMMENT.sub(lambda block: re.sub(r"[^\n]+", "", block[0]), read_text(path))
        self._read(_as_version_2(_COMMENT.sub(lambda found: found[1] or "", code)))
        for name in ("baseMVA", *_COLUMNS):
            if name not in self.fields:
                text = f"it has no mpc.{name}, so it is not a MATPOWER case. {_SAVECASE}"
                raise refusal(self.file, 0, text)

    def _read(self, code: str) -> None:
        """Interpret the statements of the file's first function, skipping the branches that cannot run."""
        blocks: list[_Block] = []
        may_have_returned = False
        for line, head, value in _statements(code):
            keyword, rest = _split_keyword(head)
            if keyword == "function":
                if self.fields:
                    return
                continue
            # With no comma after its condition, a statement is part of the block's first line.
            self._track_blocks(blocks, keyword, condition=rest if value is None else "")
            if any(block.runs is False for block in blocks):
                continue
            certain = not may_have_returned and all(block.runs for block in blocks)
            if keyword == "return" and certain:
                return
            may_have_returned |= keyword == "return"
            if value is not None:
                self._assign(line, rest.strip(), value, certain)
            elif _HIDDEN_CHANGE.match(head):
                raise self._code_refusal(line, "")

    def _track_blocks(self, blocks: list[_Block], keyword: str, condition: str) -> None:
        """Open, continue or close a block, as a statement's keyword says."""
        if keyword.startswith("end"):
            del blocks[-1:]
        elif keyword in ("else", "elseif") and blocks:
            blocks[-1].enter_branch(True if keyword == "else" else self._holds(condition))
        elif keyword and keyword != "return":
            holds = self._holds(condition) if keyword == "if" else None
            blocks.append(_Block(holds, holds))

    def _holds(self, condition: str) -> bool | None:
        try:
            return self._arithmetic.scalar(condition) != 0
        except NotArithmetic:
            return None

    def _code_refusal(self, line: int, name: str) -> InputError:
        """Return the refusal of a table that depends on code which is not interpreted."""
        what = f"mpc.{name} is cut short, or is" if name else "mpc is"
        return refusal(self.file, line, f"{what} worked out by MATLAB code, which is not run. {_SAVECASE}")

    def _assign(self, line: int, target: str, value: str, certain: bool) -> None:
        """Carry out an assignment. `certain` is False where it is not known whether the statement runs."""
        names = _assigned(target)
        for struct, name in names:
            if name == "bus_name":  # names change no current, so any that code works out are only left out
                is_plain = certain and target == f"{struct}.{name}" and _LITERAL.fullmatch(value.rstrip(".' "))
                self.fields[name] = (_CONTINUED.sub(" ", value).rstrip(".' ") if is_plain else "", line)
            elif name in _READ:
                try:
                    if not certain or len(names) > 1 or self._structs - {struct}:
                        raise NotArithmetic
                    self._assign_field(line, target, struct, name, value)
                except NotArithmetic:
                    raise self._code_refusal(line, name) from None
            elif name:
                self.fields[name] = ("", line)
            elif struct in self._structs:
                raise self._code_refusal(line, "")
        self._assign_variables(target, [struct for struct, _ in names], _CONTINUED.sub(" ", value), certain)

    def _assign_variables(self, target: str, names: list[str], value: str, certain: bool) -> None:
        """Set plain variables. One that cannot be evaluated is forgotten, which matters only if a table uses it."""
        known: dict[str, Real] = {}
        if certain and (outputs := INDEX_FUNCTIONS.get(value.removesuffix("()"))):
            pairs = zip(re.findall(r"\w+|~", target), outputs.values(), strict=False)
            known = {name: np.full((1, 1), number, float) for name, number in pairs}
        elif certain and names == [target]:
            with suppress(NotArithmetic):
                known = {target: self._arithmetic.value(value).copy()}
        for name in names:
            self._variables.pop(name, None)
        self._variables |= known

    def _assign_field(self, line: int, target: str, struct: str, name: str, value: str) -> None:
        """Set one of the fields that are read, or change a part of its table."""
        self._structs.add(struct)
        if target != f"{struct}.{name}":
            self._arithmetic.assign(target, _CONTINUED.sub(" ", value))
            if name not in self.converted:
                self.converted.append(name)
            return
        if name == "baseMVA":
            self._values[name] = np.full((1, 1), self._arithmetic.scalar(_CONTINUED.sub(" ", value)))
        elif name in _COLUMNS:
            if not _LITERAL.fullmatch(value):
                raise NotArithmetic
            self._values[name], self._lines[name] = self._table(name, value, line)
        self.fields[name] = (value, line)

    def _field(self, struct: str, name: str) -> Real:
        if struct not in self._structs or name not in self._values:
            raise NotArithmetic
        return self._values[name]

    def _table(self, name: str, text: str, first: int) -> tuple[Real, list[int]]:
        """Parse a matrix that starts on line `first`. Return its values and the line of each row."""
        rows, lines, least = [], [], len(_COLUMNS[name].split())
        carried, width = "", 0
        for line, content in enumerate(text.strip("[]").split("\n"), first):
            content, continued, _ = f"{carried} {content}".partition("...")
            carried = content if continued else ""
            for row in () if continued else content.split(";"):
                if values := [self.number(item, line) for item in row.replace(",", " ").split()]:
                    width = width or max(len(values), least)
                    if len(values) != width:
                        text = f"this row of mpc.{name} has {len(values)} values and needs {width}. Correct it."
                        raise refusal(self.file, line, text)
                    rows.append(values)
                    lines.append(line)
        return np.array(rows, float).reshape(-1, width or least), lines

    @property
    def unread(self) -> list[str]:
        return sorted(self.fields.keys() - _READ)

    @property
    def base_mva(self) -> float:
        return float(self._values["baseMVA"].item())

    @property
    def is_per_phase(self) -> bool:
        """Whether every base kV is written as a line voltage over √3, as in case533mt."""
        return len(re.findall(r"\d/sqrt\(3\)", self.fields["bus"][0])) == len(self._lines["bus"]) > 0

    def number(self, text: str, line: int) -> float:
        """Read one entry of a table, which may be arithmetic such as 12/sqrt(3)."""
        try:
            return float(text)
        except ValueError:
            with suppress(NotArithmetic):
                return self._arithmetic.scalar(text)
        raise refusal(self.file, line, f"{text!r} is not a number. {_SAVECASE}")

    def records(self, name: str) -> list[Record]:
        """Return the rows of a table, each by the names of its columns and with its line."""
        columns, rows = _COLUMNS[name].split(), zip(self._values[name].tolist(), self._lines[name], strict=True)
        return [dict(zip(columns, values, strict=False), line=line) for values, line in rows]
