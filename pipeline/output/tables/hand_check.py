"""A sheet on which the spreadsheet itself works the four faults at a chosen bus, from Z1, Z2 and Z0.

The formulas are the sequence-network connections of Glover, Sarma and Overbye, Power System Analysis and Design,
chapter 9. They are in real arithmetic, so that each step shows as R and X.
"""

from dataclasses import dataclass, replace

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from pipeline.output.excel.sheet_list import TAB_COLOUR, CopiedWorkbook, quoted
from pipeline.output.tables.page_sheet import BAND, LABEL, REMARK, TEXT, TITLE, Page, PageCell, add_page

HAND_CHECK = "Hand check"
_CHOICE = replace(TEXT, fill="FFF2CC", number_format="@")
_HEAD = replace(BAND, align="right")
_BUS, _SCENARIO = "$B$4", "$B$5"
_LIMITS = (
    "The formulas hold for a bus of three phases in a network whose sequences are independent. They differ from the "
    "study where an untransposed line, a lateral or an unbalanced load couples the sequences, where the prefault is "
    "unbalanced, and where inverters are voltage-dependent. The study's value is then the right one."
)


@dataclass(frozen=True)
class LookupSheet:
    """A result sheet to look values up in. Rows are found by their names, so that it may be sorted."""

    title: str
    table: pd.DataFrame

    def cells(self, column: str, first: int = 2, last: int = 0) -> str:
        """Return the reference to a column's cells, from the row `first` to the row `last` or the end."""
        letter = xl_col_to_name(self.table.columns.get_loc(column))
        return f"{quoted(self.title)}!${letter}${first}:${letter}${last or len(self.table) + 1}"

    def row(self, **more: str) -> str:
        """Return a formula for the row of the chosen bus and scenario, which gives 0 where there is none.

        `more` gives further columns to match. It uses EXACT, because MATCH would take a * in a name for a wildcard.
        """
        keys = {"bus": _BUS, "scenario": _SCENARIO} | more
        tests = "*".join(f"EXACT({self.cells(column)},{value})" for column, value in keys.items())
        return f"SUMPRODUCT({tests}*ROW({self.cells('bus')}))"

    def value(self, column: str, row: str, blank: str = "0") -> str:
        """Return a formula for a column's number in `row`, which gives `blank` where the cell has no number."""
        if column not in self.table:
            return "0"
        found = f"INDEX({self.cells(column, 1)},{row})"
        return f'IF({row}=0,"none",IF(ISNUMBER({found}),{found},{blank}))'


def _number(formula: str, decimals: str = "0.00000") -> PageCell:
    return PageCell(look=replace(TEXT, align="right", number_format=decimals), formula=formula)


def _band(page: Page, first: str, *others: str) -> None:
    """Add a blank row, and then a row of headings across the page."""
    page.add()
    padding = [PageCell("", BAND)] * (len(page.widths) - 1 - len(others))
    page.add(PageCell(first, BAND), *(PageCell(heading, _HEAD) for heading in others), *padding)


def _impedance(page: Page, label: str, r: str, x: str) -> tuple[str, str, str]:
    """Add a row for an impedance, given the formulas of R and X. Return the cells of R, X and the magnitude."""
    row = len(page.rows) + 1
    parts = [_number(f'IFERROR({part},"open")') for part in (r, x, f"SQRT(B{row}^2+C{row}^2)")]
    page.add(PageCell(label), *parts)
    return f"B{row}", f"C{row}", f"D{row}"


def _voltage(page: Page, thevenin: LookupSheet, row: str) -> str:
    """Add the rows that work out the driving voltage E, and return its cell."""
    _band(page, "Driving voltage", "Value")
    kv, before, added = (
        f"B{page.add(PageCell(label), _number(thevenin.value(column, row)))}"
        for label, column in (
            ("Nominal voltage [kV]", "kv"),
            ("Prefault voltage [pu]", "prefault_pu"),
            ("Added by inverters [pu]", "inverter_pu"),
        )
    )
    formula = f'IFERROR({kv}*({before}+{added})/SQRT(3),"none")'
    return f"B{page.add(PageCell('E = kV × (prefault + inverters) / √3 [kV]'), _number(formula))}"


def _currents(page: Page, thevenin: LookupSheet, row: str, e: str) -> dict[str, tuple[str, str]]:
    """Add the rows of the impedances and fault loops. Return each fault's formula, for a reader and for Excel."""
    _band(page, "Thevenin and fault impedances [Ω]", "R", "X", "Magnitude")
    (r1, x1, z1), (r2, x2, _), (r0, x0, z0), (rf, xf, _) = (
        _impedance(page, f"Z{subscript}", *(thevenin.value(f"{part}{subscript}_ohm", row, blank) for part in "rx"))
        for subscript, blank in (("1", '"open"'), ("2", '"open"'), ("0", '"open"'), ("f", "0"))
    )
    _band(page, "Fault loops [Ω]", "R", "X", "Magnitude")
    three = _impedance(page, "Z1 + Zf", f"{r1}+{rf}", f"{x1}+{xf}")[2]
    line = _impedance(page, "Z1 + Z2 + Zf", f"{r1}+{r2}+{rf}", f"{x1}+{x2}+{xf}")[2]
    pair = _impedance(page, "Z1 + Z2", f"{r1}+{r2}", f"{x1}+{x2}")
    rg, xg, _ = _impedance(page, "Zg = Z0 + 3 Zf", f"{r0}+3*{rf}", f"{x0}+3*{xf}")
    ground = _impedance(page, "Z1 + Z2 + Zg", f"{pair[0]}+{rg}", f"{pair[1]}+{xg}")[2]
    d = _impedance(
        page,
        "D = Z1 Z2 + (Z1 + Z2) Zg [Ω²]",
        f"{r1}*{r2}-{x1}*{x2}+{pair[0]}*{rg}-{pair[1]}*{xg}",
        f"{r1}*{x2}+{x1}*{r2}+{pair[0]}*{xg}+{pair[1]}*{rg}",
    )[2]
    b, c = (
        _impedance(page, label, f"{rg}+{r2}/2{plus}SQRT(3)/2*{x2}", f"{xg}+{x2}/2{minus}SQRT(3)/2*{r2}")[2]
        for label, plus, minus in (("Zb = Zg − a Z2, with a = 1∠120°", "+", "-"), ("Zc = Zg − a² Z2", "-", "+"))
    )
    grounded = f"ISNUMBER({z0})"
    formulas = {
        "3PH": ("E / |Z1 + Zf|", f"{e}/{three}"),
        "SLG": ("3 E / |Z1 + Z2 + Zg|", f"IF({grounded},3*{e}/{ground},0)"),
        "LL": ("√3 E / |Z1 + Z2 + Zf|", f"SQRT(3)*{e}/{line}"),
        "DLG": ("√3 E max(|Zb|, |Zc|) / |D|", f"SQRT(3)*{e}*IF({grounded},MAX({b},{c})/{d},1/{pair[2]})"),
    }
    return {
        fault: (written, f'IF({row}=0,"none",IF(ISNUMBER({z1}),IFERROR({formula},"no limit"),0))')
        for fault, (written, formula) in formulas.items()
    }


def add_hand_check(book: CopiedWorkbook, title: str, thevenin: LookupSheet, faults: LookupSheet) -> None:
    """Add the hand-check sheet, which opens on the bus with the highest fault current."""
    first = thevenin.table[thevenin.table["scenario"] == thevenin.table["scenario"].iloc[0]]
    strongest = faults.table.loc[faults.table["current_ka"].fillna(-1).idxmax()]
    scenarios = list(dict.fromkeys(thevenin.table["scenario"]))
    page = Page((42, 24, 14, 14, 16))
    page.across(HAND_CHECK, TITLE)
    text = "Pick a bus in the yellow cell. Every number below is a live formula; if none shows, click Enable Editing."
    page.across(text, REMARK)
    page.add()
    page.add(
        PageCell("Bus", LABEL), PageCell(strongest["bus"], _CHOICE, choices=thevenin.cells("bus", 2, len(first) + 1))
    )
    scenario = page.add()  # its drop-down lists the names at the foot of the page
    row = f"$B${page.add(PageCell(f'Its row of the sheet {thevenin.title}', REMARK), _number(thevenin.row(), '0'))}"
    currents = _currents(page, thevenin, row, _voltage(page, thevenin, row))

    _band(page, "Largest phase current [kA]", "By formula", "The study's", "Difference", "Verdict")
    for fault, (written, formula) in currents.items():
        at = len(page.rows) + 1
        found = faults.value("current_ka", faults.row(fault=f'"{fault}"'), '"blank"')
        verdict = f'IF(ISNUMBER(D{at}),IF(ABS(D{at})<=0.000001*MAX(C{at},0.001),"agrees","differs: see below"),"")'
        numbers = (_number(each) for each in (formula, found, f'IFERROR(B{at}-C{at},"")', verdict))
        page.add(PageCell(f"{fault} = {written}", LABEL), *numbers)
    page.add()
    page.across("With no path to ground, SLG is 0 and DLG is a bolted LL fault.", REMARK)
    page.across(_LIMITS, REMARK)
    _band(page, "Scenarios to choose from")
    rows = [page.add(PageCell(name)) for name in scenarios]
    chosen = PageCell(strongest["scenario"], _CHOICE, choices=f"$A${rows[0]}:$A${rows[-1]}")
    page.rows[scenario - 1] = (PageCell("Scenario", LABEL), chosen)
    add_page(book, title, page, TAB_COLOUR)
    book.calculate_on_opening()
