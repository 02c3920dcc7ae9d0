"""The tables of a MATPOWER case file, which is MATLAB code. Only plain assignments are read, and none is run."""

import re
from collections.abc import Iterator
from pathlib import Path

from pipeline.importers.files import is_usable, read_text, refusal

Record = dict[str, float]

_COLUMNS = {
    "bus": "bus type pd qd gs bs area vm va kv",
    "gen": "bus pg qg qmax qmin vg mbase status pmax",
    "branch": "from to r x b rate_a rate_b rate_c ratio angle status",
}
_LIMITS = {"qmax", "qmin", "pmax", "rate_a", "rate_b", "rate_c"}  # may be Inf
_READ = {*_COLUMNS, "baseMVA", "version", "bus_name"}
_SAVECASE = "Write the case out as plain numbers with savecase('plain.m', loadcase(...)) and import that."
# After a name or a closing bracket, an apostrophe is a transpose.
_TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_BLOCK_COMMENT = re.compile(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}")
_COMMENT = re.compile(rf"({_TEXT})|%.*")
_SYNTAX = re.compile(rf"{_TEXT}|\.\.\..*\n|[=<>~!]=|[][(){{}}=;,\n]")
_VALUE = re.compile(r"[ \t]*(\[[^\]=]*\]|\{[^}]*\}|[^;\n\[{]*)[ \t]*(?=[;\n]|\Z)")


def _assignments(code: str) -> Iterator[tuple[str, int]]:
    """What each statement assigns to, with its indices emptied, and where its value starts."""
    target, start = "", 0
    brackets: list[str] = []
    for token in _SYNTAX.finditer(code):
        mark = token[0]
        if mark == "(" and "(" not in brackets:
            target += code[start : token.end()]
        if mark in ("(", "[", "{"):
            brackets.append(mark)
        elif mark in (")", "]", "}") and brackets:
            if brackets.pop() == "(" and "(" not in brackets:
                start = token.start()
        elif mark in ("=", ";", ",", "\n") and not brackets:
            if mark == "=":
                yield (target + code[start : token.start()]).strip(), token.end()
            target, start = "", token.end()


class CaseFile:
    """The fields that the file assigns, each as its text and first line."""

    def __init__(self, path: Path) -> None:
        self.file = path.name
        self.fields: dict[str, tuple[str, int]] = {}
        code = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), read_text(path))
        code = _COMMENT.sub(lambda found: found[1] or "", code)
        structs = set[str]()
        for target, start in _assignments(code):
            line, value = code.count("\n", 0, start) + 1, _VALUE.match(code, start)
            for struct, name in re.findall(r"(?<![\w.])(\w+)(?:\.(\w+))?", target):
                plain = value and target == f"{struct}.{name}" and name not in self.fields
                # Distribution cases convert their ohms to pu in code; the bare numbers would be wrong.
                if name in _READ and not plain:
                    problem = f"mpc.{name} is cut short, or is worked out by MATLAB code, which is not run."
                    raise refusal(self.file, line, f"{problem} {_SAVECASE}")
                if name:
                    self.fields[name] = (value[1].strip() if value else "", line)
                    structs |= {struct} if name in _READ else set()
                elif struct in structs:
                    raise refusal(self.file, line, f"mpc is worked out by MATLAB code, which is not run. {_SAVECASE}")
        for name in ("baseMVA", *_COLUMNS):
            if name not in self.fields:
                text = f"it has no mpc.{name}, so it is not a MATPOWER case of version 2. {_SAVECASE}"
                raise refusal(self.file, 0, text)

    @property
    def unread(self) -> list[str]:
        return sorted(self.fields.keys() - _READ)

    def number(self, text: str, line: int) -> float:
        try:
            return float(text)
        except ValueError:
            raise refusal(self.file, line, f"{text!r} is not a number. {_SAVECASE}") from None

    def records(self, name: str) -> list[Record]:
        (text, first), columns = self.fields[name], _COLUMNS[name].split()
        records: list[Record] = []
        carried, width = "", 0
        for line, content in enumerate(text.strip("[]").split("\n"), first):
            content, continued, _ = f"{carried} {content}".partition("...")
            carried = content if continued else ""
            for row in () if continued else content.split(";"):
                if values := [self.number(item, line) for item in row.replace(",", " ").split()]:
                    width = width or max(len(values), len(columns))
                    if len(values) != width:
                        text = f"this row of mpc.{name} has {len(values)} values and needs {width}. Correct it."
                        raise refusal(self.file, line, text)
                    record = dict(zip(columns, values, strict=False))
                    for column, value in record.items():
                        if not is_usable(value) and column not in _LIMITS:
                            raise refusal(self.file, line, f"{column} is {value}. Enter a realistic number.")
                    records.append({**record, "line": line})
        return records
