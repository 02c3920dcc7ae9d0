"""One column's cells to values of the schema's kind. Each distinct cell is read once."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from functools import cache
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pipeline.messages import Level
from pipeline.workbook.files.grid import Broken, Shown
from pipeline.workbook.notation import nameplate, units, vector_group
from pipeline.workbook.notation.numerals import CellError, Decide, Evidence, read_number
from pipeline.workbook.notation.ratios import as_ratio
from pipeline.workbook.notation.spelling import (
    NOTHING,
    as_text,
    is_error_text,
    is_nothing,
    listing,
    nearest,
    quoted,
    word_key,
)
from pipeline.workbook.notation.units import Unit
from pipeline.workbook.sheets.declarations import NUMERIC, Column, Range
from pipeline.workbook.tables import Entered

LARGEST, SMALLEST = 1e12, 1e-18  # past these, a number is a slip and would overflow the calculation

_YES = "yes y true t 1 on in inservice closed close nc active enabled online energized energised ✓ ✔ ja oui si wahr"
_NO = "no n false f 0 off out outofservice oos open opened inactive disabled offline nein non falsch"
_YES_NO = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_YES_NO |= {"normallyclosed": True, "normallyopen": False, "notinservice": False}
_OPEN = re.compile(r"open|^n\.o\.?$", re.IGNORECASE)
_ENDLESS = {
    "off": ("off", "disabled"),
    "infinite": ("infinite", "infinity", "inf", "∞", "infinite bus", "unlimited"),
    "open": ("open", "inf", "infinite", "∞"),
}
_PLAIN_NUMBERS = re.compile(r"[0-9.eE+\-]*")


@dataclass
class Parsed:
    values: NDArray[Any]
    given: NDArray[np.bool_]  # the cell holds something, readable or not
    basis: NDArray[np.str_] | None = None
    problems: list[tuple[int, Level, str]] = field(default_factory=list)  # position, level, text
    entered: Entered | None = None
    unit_from: NDArray[np.object_] | None = None  # of each number: "cell", "header" or "default"
    says_open: NDArray[np.bool_] | None = None  # of a yes/no column: the no was typed as `open`
    cells: NDArray[Any] | None = None  # as typed
    other: NDArray[np.float64] | None = None  # what was typed in the column's `also_in`, in amperes, VA or watts
    filled: NDArray[np.bool_] | None = None  # from another form of the value
    workings: dict[int, str] = field(default_factory=dict)
    unreadable: dict[int, str] = field(default_factory=dict)  # of another form: why, until it is known if it is needed


@cache
def _one(value: object, dtype: DTypeLike) -> NDArray[Any]:
    return np.array([value], dtype)


def _repeated(value: object, length: int, dtype: DTypeLike = object) -> NDArray[Any]:
    return _one(value, dtype).repeat(length)  # np.full is slower, and would make a string for each row


def blank(column: Column, length: int) -> Parsed:
    given = np.zeros(length, dtype=bool)
    if column.kind in NUMERIC:
        values = _repeated(np.nan, length, complex if column.kind == "complex" else float)
        basis = _repeated(own, length, "U6") if (own := units.own_unit(column).basis) else None
        return Parsed(values, given, basis, unit_from=_repeated("default", length))
    if column.kind == "yes/no":
        return Parsed(_repeated(column.value, length, bool), given, says_open=given.copy())
    return Parsed(_repeated("", length), given)


def parse(column: Column, cells: NDArray[Any], unit: Unit | None, evidence: Evidence, one_writer: bool) -> Parsed:
    """`unit` is the header's. `evidence` is the sheet's; see `Evidence.decide` for `one_writer`."""
    parsed = blank(column, len(cells))
    parsed.cells = cells
    if column.notation == "turns ratio":
        cells = np.array([as_ratio(cell) for cell in cells], object)
    if column.kind in NUMERIC:
        in_cell = _numbers(
            column, cells, unit or units.own_unit(column), Evidence([cells], evidence), one_writer, parsed
        )
        parsed.unit_from = _repeated("header" if unit else "default", len(cells))
        parsed.unit_from[in_cell] = "cell"
    elif column.kind in ("name", "reference", "text") and _is_clean_text(cells):
        parsed.values[:] = cells
        parsed.given = cells != ""
    else:
        for position, value in _each(column, cells, parsed, lambda cell: _word(column, cell)):
            if value == "" and column.kind == "yes/no":
                text = f"{quoted(cells[position])} was read as a blank, which means {column.default}. Write yes or no."
                parsed.problems += [(position, "warning", text)] if column.default else []
            elif value != "":
                parsed.values[position], parsed.given[position] = value, True
                if parsed.says_open is not None and not value:
                    parsed.says_open[position] = bool(_OPEN.search(as_text(cells[position])))
    if column.added:
        _pass_over_errors(column, parsed)
    return parsed


def _pass_over_errors(column: Column, parsed: Parsed) -> None:
    nothing = blank(column, 1).values[0]
    if column.instead_of:
        parsed.unreadable = {position: text for position, level, text in parsed.problems if level == "error"}
        parsed.problems = [problem for problem in parsed.problems if problem[1] != "error"]
        parsed.values[list(parsed.unreadable)], parsed.given[list(parsed.unreadable)] = nothing, False
    for at, (position, level, text) in enumerate(parsed.problems):
        if level == "error":
            parsed.values[position], parsed.given[position] = nothing, False
            parsed.problems[at] = position, "warning", f"{text} Until then the cell is taken for a note and not read."


def parse_inverse(column: Column, name: str, cells: NDArray[Any], unit: Unit | None, evidence: Evidence) -> Parsed:
    """The column's values from their reciprocals, headed `name`. An R/X of 0 is an X/R too high to matter."""
    usual = column.plausible
    usual = Range(1 / usual.high, 1 / usual.low) if usual.low > 0 else Range()
    inverse = replace(column, name=name, limits=Range(0), plausible=usual, added=True)
    parsed = parse(inverse, cells, unit, evidence, False)
    typed, parsed.values = parsed.values, 1 / np.maximum(parsed.values, 1e-6)
    parsed.entered = Entered(parsed.values.copy(), _repeated("", len(cells)))
    for position in np.flatnonzero(typed > 0).tolist():
        parsed.workings[position] = f"{column.name} = 1 / {typed[position]:g} = {parsed.values[position]:.4g}"
    return parsed


def _is_clean_text(cells: NDArray[Any]) -> bool:
    if set(map(type, cells)) != {str}:
        return False
    text = "|".join(cells)
    return text.isprintable() and "  " not in text and "#" not in text and NOTHING.intersection(cells) <= {""}


def _each(column: Column, cells: NDArray[Any], parsed: Parsed, read: Callable[[Any], Any]) -> list[tuple[int, Any]]:
    """What `read` makes of each filled cell; those it refuses go to `parsed.problems`."""
    known: dict[Any, Any] = {}
    found = []
    for position in np.flatnonzero(cells != "").tolist():
        cell = cells[position]
        key = type(cell), cell  # True is not 1
        if key not in known:
            try:
                _refuse_unusable(column, cell)
                known[key] = read(cell)
            except CellError as error:
                known[key] = error
        if isinstance(known[key], CellError):
            parsed.given[position] = True
            parsed.problems.append((position, "warning" if column.name == "Notes" else "error", str(known[key])))
        else:
            found.append((position, known[key]))
    return found


def _refuse_unusable(column: Column, cell: Any) -> None:
    if type(cell) is str and is_error_text(cell):
        cell = Broken.error(cell)
    if isinstance(cell, Broken):
        raise CellError(f"{column.name} {cell.reason}.")
    if isinstance(cell, date | time | timedelta) and column.kind not in ("text", "date"):
        if isinstance(cell, date) and nameplate.stages_from_date(cell, column, units.own_unit(column)):
            return
        typed, format = ("1.5", "General") if column.kind in NUMERIC else ("2-4", "Text")
        raise CellError(
            f"{column.name} holds a date or time, {quoted(cell)}; Excel makes those of entries such as {typed}. "
            f"Format the cell as {format} and type it again."
        )


def _word(column: Column, cell: Any) -> Any:
    text = as_text(cell)
    if column.kind in ("name", "reference", "text", "date"):
        return "" if text in NOTHING else text
    if is_nothing(text):
        return ""
    if column.kind == "yes/no":
        key = re.sub(r"[\s._-]", "", re.sub(r"\.0+$", "", text.casefold())) if text[0] != "-" else text
        if key not in _YES_NO:
            raise CellError(f"{column.name} is {quoted(cell)}. Write yes or no.")
        return _YES_NO[key]
    if column.kind == "vector group":
        try:
            return vector_group.spell(vector_group.parse(text))
        except ValueError as error:
            raise CellError(f"{quoted(cell)} {error}") from None
    if column.kind == "phases":
        letters = re.sub(r"PHASES?|AND|GROUND|[\s,;/&+-]", "", text.upper())
        letters = re.sub("L([123])", lambda found: "ABC"[int(found[1]) - 1], letters).rstrip("GNE")
        if not letters or not set(letters) <= set("ABC") or len(set(letters)) < len(letters):
            raise CellError(f"{quoted(cell)} does not name phases. Use the letters A, B and C, such as A or BC.")
        return "".join(sorted(letters))
    choices = {word_key(word): choice for choice, synonyms in column.choices.items() for word in (*synonyms, choice)}
    if (key := word_key(text)) in choices:
        return choices[key]
    if advice := next((advice for word, advice in column.refused.items() if word_key(word) == key), ""):
        raise CellError(f"{column.name} cannot be {quoted(cell)}. {advice}")
    near = nearest(key, choices)
    guess = f" Did you mean {choices[near]}?" if near else ""
    raise CellError(f"{column.name} cannot be {quoted(cell)}.{guess} Use {listing(column.choices)}.")


def is_choice(column: Column, cell: Any) -> bool:
    """Whether the cell is one of the words that the column takes."""
    try:
        return column.kind in ("choice", "yes/no") and _word(column, cell) != ""
    except CellError:
        return False


def _clean_numbers(cells: NDArray[Any], unit: Unit, evidence: Evidence) -> NDArray[np.float64] | None:
    """The column at once, where it holds only numbers, blanks and text that can be read one way."""
    kinds = set(map(type, cells))
    if not kinds <= {float, int, str}:
        return None
    if str in kinds:
        text = "".join([cell for cell in cells if type(cell) is str])
        if not _PLAIN_NUMBERS.fullmatch(text) or ("." in text and (evidence.has_commas or unit.name in units.SMALL)):
            return None
        cells = np.where(cells == "", np.nan, cells)
    try:
        return cells.astype(float)
    except (ValueError, OverflowError):
        return None


def _numbers(
    column: Column, cells: NDArray[Any], unit: Unit, evidence: Evidence, one_writer: bool, parsed: Parsed
) -> NDArray[np.bool_]:
    """Fill `parsed`, and return which cells name a unit of their own."""
    doubts: dict[Any, str] = {}
    has_unit = np.zeros(len(cells), dtype=bool)

    def read(cell: Any) -> tuple[Any, Unit | None] | nameplate.Reading | None:
        def decide(digits: str, named: str) -> str:
            name = (units.find_unit(named, column.dimension) or unit).name
            mark, certain = evidence.decide(digits, name, one_writer)
            if not certain:
                value = digits.replace(",", ".") if mark in digits else re.sub("[.,]", "", digits)
                doubts[cell] = f"The text '{digits}' was read as {value}. Enter it as a number to leave no doubt."
            return mark

        return _number(column, cell, unit, decide)

    entered = parsed.entered = Entered(parsed.values.copy(), _repeated(unit.name, len(cells)))
    clean = None if unit.other or unit.name.endswith(units.PER_PHASE) else _clean_numbers(cells, unit, evidence)
    if clean is not None:
        entered.numbers[:] = clean
        parsed.given = ~np.isnan(clean)
        with np.errstate(over="ignore"):
            parsed.values[:] = (clean + unit.offset) * units.scale(unit, column)
        if parsed.basis is not None:
            parsed.basis[:] = unit.basis
    else:
        for position, found in _each(column, cells, parsed, read):
            if found:
                value, named = found[0], found[1] or unit
                has_unit[position] = found[1] is not None
                entered.numbers[position], entered.units[position] = value, named.name
                parsed.given[position] = True
                parsed.values[position] = (
                    value if value == np.inf else (value + named.offset) * units.scale(named, column)
                )
                if parsed.basis is not None:
                    parsed.basis[position] = named.basis
                if cells[position] in doubts:
                    parsed.problems.append((position, "warning", doubts[cells[position]]))
                if len(found) > 2 or named.other or named.name.endswith(units.PER_PHASE):
                    _note(column, position, nameplate.Reading(value, named, *found[2:]), parsed)
    _percent_or_fraction(column, unit, has_unit, parsed)
    _check_range(column, cells, unit, parsed)
    return has_unit


def _note(column: Column, position: int, reading: nameplate.Reading, parsed: Parsed) -> None:
    value, unit, working, assumption = reading
    assert unit is not None
    if unit.name.endswith(units.PER_PHASE):
        working = f"{column.name} = 3 × {value:g} = {3 * value:g} {unit.name.removesuffix(units.PER_PHASE)}"
    if working:
        parsed.workings[position] = working
    if assumption:
        parsed.problems.append((position, "assumption", assumption))
    if unit.other:
        parsed.other = np.full(len(parsed.values), np.nan) if parsed.other is None else parsed.other
        parsed.values[position] = np.nan
        if SMALLEST < value * unit.factor < LARGEST or (value == np.inf and column.endless):
            parsed.other[position] = value * unit.factor
        else:
            text = f"{column.name} is {value:g} {unit.name}, which nothing is rated for. Correct it."
            parsed.problems.append((position, "error", text))


def _percent_or_fraction(column: Column, unit: Unit, has_unit: NDArray[np.bool_], parsed: Parsed) -> None:
    """A power factor of 85 and an efficiency of 0.95 can each be read only one way."""
    values, limits = parsed.values, column.limits
    if column.dimension == "fraction" and limits.high == 1 and unit.name != "%":
        meant, factor, name = (values >= 10) & (values <= 100), 0.01, "%"
    elif column.dimension == "percent" and limits.low >= 1 and unit.name == "%":
        meant, factor, name = (values <= 1) & ~limits.holds(values) & limits.holds(100 * values), 100, "pu"
    else:
        return
    assert parsed.entered is not None
    for position in np.flatnonzero(meant & ~has_unit).tolist():
        typed = values[position]
        values[position], parsed.entered.units[position] = round(typed * factor, 12), name
        parsed.workings[position] = f"{column.name}: {typed:g} {name} = {values[position]:g} {column.unit}".strip()


def _number(
    column: Column, cell: Any, header: Unit, decide: Decide
) -> tuple[Any, Unit | None] | nameplate.Reading | None:
    """The number and the unit that the cell itself names; None for a blank."""
    if isinstance(cell, date):
        return nameplate.stages_from_date(cell, column, header)
    if isinstance(cell, Shown):
        _refuse_contradiction(cell.unit, column)
        named = units.unit_of(cell.unit, column)
        if named:
            return cell.stored * cell.scale, units.in_total(named, cell.unit, column)
        if units.is_unit(cell.unit):
            raise CellError(
                f"The cell's format shows {quoted(cell)}, but {cell.unit} is not a unit of {column.name}. "
                "Format the cell as General and check its value."
            )
        return cell.stored, None
    is_complex = column.kind == "complex"
    if isinstance(cell, Number) and not isinstance(cell, bool) and (is_complex or not isinstance(cell, complex)):
        return (complex(cell) if is_complex else float(cell)), None  # type: ignore[call-overload,arg-type]
    text = as_text(cell)
    if is_nothing(text):
        return None
    if text.casefold() in _ENDLESS.get(column.endless, ()):
        return np.inf, None
    form = "a number such as 3+j4 or 5∠30" if is_complex else "a number"
    form += f" or '{column.endless}'" if column.endless else ""
    refusal = CellError(f"{column.name} is {quoted(cell)}, which cannot be read. Enter {form}.")
    try:
        value, after = read_number(text, is_complex, decide)
    except (ValueError, OverflowError) as error:
        if written := nameplate.read(text, column, header, decide):
            return written
        raise (error if isinstance(error, CellError) else refusal) from None
    _refuse_contradiction(after, column)
    if not after or (after.lstrip("(")[:1].isalpha() and not units.without_qualifiers(after)):  # 0.85 lagging
        total = units.in_total(header, after, column)
        return value, None if total is header else total
    if named := units.unit_of(after, column):
        return value, units.in_total(named, after, column)
    if written := nameplate.read(text, column, header, decide):
        return written
    raise CellError(units.unit_advice(after, column)) if re.sub("[%/]", "a", after).isalpha() else refusal


def _refuse_contradiction(text: str, column: Column) -> None:
    if text and (reason := units.contradiction(text, column)):
        raise CellError(reason)


def _check_range(column: Column, cells: NDArray[Any], unit: Unit, parsed: Parsed) -> None:
    values = parsed.values
    size = np.abs(values)
    unchecked = parsed.given.copy()
    unchecked[[position for position, level, _ in parsed.problems if level == "error"]] = False
    if parsed.other is not None:
        unchecked &= np.isnan(parsed.other)
    if column.endless:
        unchecked &= values != np.inf

    def report(where: NDArray[np.bool_], level: Level, text: str) -> None:
        if not np.count_nonzero(where):
            return
        for position in np.flatnonzero(where & unchecked).tolist():
            cell = cells[position]
            bare = type(cell) in (int, float) or _PLAIN_NUMBERS.fullmatch(str(cell))
            shown = f"{as_text(cell)} {unit.name}".strip() if bare else quoted(cell)
            parsed.problems.append((position, level, f"{column.name} is {shown}{text}"))
        if level == "error":
            values[where & unchecked] = np.nan
            unchecked[where] = False

    report(~(size <= LARGEST), "error", ", which is far too large. Correct it.")
    if column.nonzero:
        report(size == 0, "error", ", which would be a short circuit. Enter the impedance.")
    if column.kind == "complex":
        return
    own = "" if parsed.basis is not None else f" {column.unit}".rstrip()
    hint = {"fraction": " Write 85 % as 0.85 or 85%.", "percent": " Write it in percent: 95, not 0.95."}
    advice = hint.get(column.dimension, "") if column.limits.high <= 100 and column.limits.low >= 0 else ""
    report(~column.limits.holds(values), "error", f", but must be {_in_words(column.limits, own)}.{advice}")
    report((size > 0) & (size < SMALLEST), "error", ", which is far too small. Correct it.")
    if column.kind == "integer":
        report(values != np.round(values), "error", ", but must be a whole number.")
    unusual = ~column.plausible.holds(values) & (values != 0)
    usual = column.plausible
    if parsed.basis is not None:
        unusual &= parsed.basis == "pu"
        own, times = (" %", 100) if unit.name == "%" else (" pu", 1)
        usual = type(usual)(usual.low * times, usual.high * times)
    if column.name.endswith(("X/R", "X0/R0")):
        report(unusual & (values < 1), "warning", ", which looks like R/X. If it is, put it under a header R/X.")
        unusual &= values >= 1
    report(unusual, "warning", f"; usual values are {_in_words(usual, own)}. Check the value and its unit.")


def _in_words(limits: object, unit: str) -> str:
    text = str(limits)
    return text.replace(" or more", f"{unit} or more") if text.endswith("more") else text + unit
