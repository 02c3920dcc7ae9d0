"""The sheets of a copied workbook: the user's stay, and the result sheets of an earlier run give way to new ones."""

import itertools
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple
from xml.dom.minidom import Element

from pipeline.output.excel.markup import add, child, children, ensure, escape, parse, remove, text_of
from pipeline.output.excel.package import SPREADSHEET_TYPE, Link, Package
from pipeline.output.excel.stored_values import dependent_sheets, formulas, without_stored_values
from pipeline.output.excel.styles import Styles
from pipeline.output.excel.user_additions import Additions
from pipeline.studies.catalogue import TITLES
from pipeline.workbook.files.result_list import is_result_list, split_result_list
from pipeline.workbook.locating.tabs import is_input_title

# A result sheet is known by its tab's colour, so neither of these is in Excel's palette.
TAB_COLOUR, DETAIL_COLOUR = "2E8B58", "7E8791"
INPUT_COLOUR = "2F75B6"
USER_DEFINED = "{D5CDD505-2E9C-101B-9397-08002B2CF9AE}"  # the set that custom properties belong to
LONGEST_TITLE = 31
RESULT_PART = "xl/worksheets/result"  # any program that saves the workbook renames these parts
ORDER = (
    *("bookViews", "sheets", "functionGroups", "externalReferences", "definedNames", "calcPr", "oleSize"),
    *("customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes", "webPublishing", "fileRecoveryPr"),
    *("webPublishObjects", "extLst"),
)
# The start of a worksheet, which holds its tab colour and its views.
HEAD = 8192
SELECTED = re.compile(rb"""\stabSelected=["'](?:1|true)["']""")
_SHEET_START = re.compile(rb"(<((?:\w+:)?)worksheet\b[^>]*(?<!/)>)(?:\s*<\2sheetPr\b([^>]*?)(/?)>)?")


class SheetEntry(NamedTuple):
    """One sheet of a workbook: its title, the link to its part, and its entry in the workbook's list."""

    title: str
    link: Link
    element: Element


class CopiedWorkbook:
    """A copied workbook that sheets are added to. Opening it removes the result sheets of an earlier run."""

    def __init__(self, package: Package) -> None:
        self.package = package
        self._part = package.links("", "officeDocument")[0].part
        self._root = package.xml(self._part)
        self.namespace = str(self._root.namespaceURI)
        self.styles = Styles(package.xml(package.linked(self._part, "styles") or self._add_styles()))
        self.results: list[str] = []
        self.contents = ""  # the title of a sheet that goes before all others
        self.looked_up: list[str] = []  # the earlier result sheets that the user's own content refers to
        self._rewritten: dict[str, bytes] = {}
        self.out_of_date: list[str] = []  # the equipment sheets with formulas that look up results
        self._to_calculate: list[SheetEntry] = []
        self.additions = self._remove_results()

    @property
    def sheets(self) -> list[SheetEntry]:
        """The sheets that the workbook has now, in the order of their tabs."""
        links = {link.id: link for link in self.package.links(self._part)}
        no_part = Link("", "", "")  # a macro module from old Excel is listed as a sheet, but links to nothing
        return [
            SheetEntry(sheet.getAttribute("name"), links.get(link_id(sheet), no_part), sheet)
            for sheet in children(child(self._root, "sheets"))
        ]

    def free_title(self, wanted: str) -> str:
        """Return `wanted`, cut to Excel's limit, with " (results)" added if a sheet has that title already."""
        taken = {sheet.title.casefold() for sheet in self.sheets}
        endings = itertools.chain(["", " (results)"], (f" (results {number})" for number in itertools.count(2)))
        titles = (wanted[: LONGEST_TITLE - len(ending)] + ending for ending in endings)
        return next(title for title in titles if title.casefold() not in taken)

    def add_sheet(
        self, title: str, xml: Iterable[bytes], filtered: str, print_titles: list[str], is_result: bool = True
    ) -> str:
        """Add a sheet after the others, and return its part. The ranges are absolute and have no sheet name.

        A sheet that is not a result becomes one of the user's own, and must be added before any result.
        """
        sheets = self.sheets
        kind = "worksheet"
        link = self.package.add(self._part, kind, RESULT_PART + "{}.xml", SPREADSHEET_TYPE.format(kind), xml)
        number = max((int(sheet.element.getAttribute("sheetId")) for sheet in sheets), default=0) + 1
        add(
            ensure(self._root, "sheets", ORDER),
            f'<sheet xmlns:r="{self.package.uri("relationships")}" name="{escape(title)}" sheetId="{number}"'
            f' r:id="{link.id}"/>',
        )
        for name, hidden, ranges in (("_FilterDatabase", 1, [filtered]), ("Print_Titles", 0, print_titles)):
            if not any(ranges):
                continue
            refers = escape(",".join(f"{quoted(title)}!{cells}" for cells in ranges))
            start = f'<definedName name="_xlnm.{name}" localSheetId="{len(sheets)}" hidden="{hidden}">'
            add(ensure(self._root, "definedNames", ORDER), f"{start}{refers}</definedName>")
        if is_result:
            self.results.append(title)
        return link.part

    def opens_on(self, title: str) -> bool:
        """Return whether the workbook is to open on this result sheet, which is about to be added."""
        return title == self.contents if self.contents else not self.results

    def calculate_on_opening(self) -> None:
        ensure(self._root, "calcPr", ORDER).setAttribute("fullCalcOnLoad", "1")

    def colour_tabs(self, titles: Collection[str], colour: str) -> None:
        """Colour the tabs of these sheets, except any that the user has coloured."""
        for sheet in self.sheets:
            if sheet.title in titles and b"tabColor" not in self._read(sheet, HEAD):
                xml = self._rewritten.get(sheet.link.part) or self._read(sheet)
                if start := _SHEET_START.search(xml, 0, HEAD):
                    prefix, attributes, is_open = start[2], start[3] or b"", start[4] == b""
                    tab = b'<%ssheetPr%s><%stabColor rgb="FF%s"/>' % (prefix, attributes, prefix, colour.encode())
                    closing = b"" if is_open else b"</%ssheetPr>" % prefix
                    self.rewrite(sheet, xml[: start.end(1)] + tab + closing + xml[start.end() :])

    def rewrite(self, sheet: SheetEntry, xml: bytes) -> None:
        self._rewritten[sheet.link.part] = xml

    def remove(self, gone: list[SheetEntry]) -> None:
        """Remove these sheets, with the defined names that belong to them."""
        if not gone:
            return
        titles = [sheet.title for sheet in self.sheets]
        for sheet in gone:
            remove(sheet.element)
        # Excel rebuilds the calculation chain, but repairs one that names a sheet which is not there.
        self.package.unlink(self._part, [*(sheet.link for sheet in gone), *self.package.links(self._part, "calcChain")])
        self._renumber(titles)

    def _renumber(self, titles: list[str]) -> None:
        """Update the defined names that belong to a sheet, which refer to it by position. `titles` is the old order."""
        places = {sheet.title: place for place, sheet in enumerate(self.sheets)}
        for name in children(child(self._root, "definedNames")):
            if name.hasAttribute("localSheetId"):
                title = titles[int(name.getAttribute("localSheetId"))]
                if title in places:
                    name.setAttribute("localSheetId", str(places[title]))
                else:
                    remove(name)

    def drop_macros(self) -> bool:
        """Make the workbook an .xlsx. Returns whether it had macros."""
        project = self.package.links(self._part, "vbaProject")
        sheets = [sheet for sheet in self.sheets if sheet.link.kind in ("xlMacrosheet", "xlIntlMacrosheet")]
        self.remove(sheets)
        self.package.unlink(self._part, project)
        self.package.unlink("", self.package.links("", "extensibility"))  # ribbon buttons, which call macros
        self.package.set_content_type(self._part, SPREADSHEET_TYPE.format("sheet.main"))
        return bool(project or sheets)

    def save(self, target: Path) -> None:
        """Write the workbook, with a record of its result sheets and without the values that are now out of date."""
        self.additions.point_pivots_at_results()
        for sheet in self._to_calculate:
            self.rewrite(sheet, without_stored_values(self._rewritten.get(sheet.link.part) or self._read(sheet)))
        self._open_at_first_result()
        self._list_results()
        for part, xml in self._rewritten.items():
            self.package.replace(part, [xml])
        self.package.unlink("", self.package.links("", "origin"))  # a signature does not hold for a changed file
        if summary := self.package.linked("", "extended-properties"):
            for entry in children(self.package.xml(summary)):
                if entry.localName in ("HeadingPairs", "TitlesOfParts"):  # a list of sheets, now out of date
                    remove(entry)
        self.package.save(target)

    def _read(self, sheet: SheetEntry, size: int = -1) -> bytes:
        return self.package.read(sheet.link.part, size) if sheet.link.part in self.package else b""

    def _remove_results(self) -> Additions:
        """Remove the result sheets of an earlier run, and return what the user had built on them."""
        # The tab colour has the last word: a user may have put a sheet of their own in place of a listed one,
        # and Excel may cut a long list short.
        listed = [title for entry in self._listings() for title in text_of(entry).split("/")]
        earlier = [
            sheet
            for sheet in self.sheets
            if (sheet.title in listed or (listed and sheet.title in TITLES.values()))
            and re.search(f'"FF({TAB_COLOUR}|{DETAIL_COLOUR})"'.encode(), self._read(sheet, HEAD))
        ]
        self.remove(earlier)
        parts = {sheet.title: sheet.link.part for sheet in earlier}
        names = {
            name.getAttribute("name").casefold(): text_of(name) for name in children(child(self._root, "definedNames"))
        }
        additions = Additions(self.package, self._part, parts, names)
        needed = additions.sheets.union(self._referred_to(list(parts)) if earlier else [])
        self.looked_up = [title for title in parts if title in needed]
        if self.looked_up:  # then values stored in the user's sheets are out of date
            self.calculate_on_opening()
            self._find_lookups({table.name: title for title, table in additions.tables}, names)
        return additions

    def _find_lookups(self, tables: dict[str, str], names: dict[str, str]) -> None:
        """Find the sheets whose formulas look up results, so that their stored values can be dropped.

        An equipment sheet keeps its values, as they are the input that was solved.
        """
        user_sheets = {sheet.title: sheet for sheet in self.sheets if sheet.link.part in self.package}
        for title, sheet in user_sheets.items():
            parts = [link.part for link in self.package.links(sheet.link.part, "table") if link.part in self.package]
            tables |= {parse(self.package.read(part)).getAttribute("displayName"): title for part in parts}
        texts = {title: formulas(self._read(sheet)) for title, sheet in user_sheets.items()}
        for title in dependent_sheets(self.looked_up, tables, names, texts):
            if is_input_title(title):
                self.out_of_date.append(title)
            else:
                self._to_calculate.append(user_sheets[title])

    def _referred_to(self, titles: list[str]) -> list[str]:
        """Return those of these sheet titles that a formula, a defined name or a chart refers to."""
        charts = [part for part in self.package.parts() if "/charts/" in part.lower()]
        names = " ".join(map(text_of, children(child(self._root, "definedNames")))).encode()
        either = b"|".join(re.escape(title.encode()) for title in titles)
        reference = re.compile(rb"(?:'|&apos;)(%s)(?:'|&apos;)!|(?<![\w.\]])(%s)!" % (either, either))
        parts = itertools.chain([names], map(self._read, self.sheets), map(self.package.read, charts))
        found = {b"".join(title).decode() for xml in parts if b"!" in xml for title in reference.findall(xml)}
        return [title for title in titles if title in found]

    def _listings(self) -> list[Element]:
        """Return the document properties that list the result sheets."""
        part = self.package.linked("", "custom-properties")
        entries = children(self.package.xml(part)) if part else []
        return [entry for entry in entries if is_result_list(entry.getAttribute("name"))]

    def _list_results(self) -> None:
        """Record the result sheets' titles in the document properties, by which a later run knows them."""
        package, kind = self.package, "custom-properties"
        for entry in self._listings():
            remove(entry)
        part = package.linked("", kind)
        if part is None:
            content_type = f"application/vnd.openxmlformats-officedocument.{kind}+xml"
            empty = parse(f'<Properties xmlns="{package.uri(kind)}" xmlns:vt="{package.uri("docPropsVTypes")}"/>')
            part = package.add("", kind, "docProps/custom.xml", content_type, empty).part
        root = package.xml(part)
        listed = sorted(self.results, key=lambda title: title != self.contents)  # in the order of the tabs
        first_free = max((int(entry.getAttribute("pid")) for entry in children(root)), default=1) + 1
        for number, (name, titles) in enumerate(split_result_list(listed).items(), first_free):
            add(
                root,
                f'<property fmtid="{USER_DEFINED}" pid="{number}" name="{name}">'
                f'<vt:lpwstr xmlns:vt="{package.uri("docPropsVTypes")}">{escape(titles)}</vt:lpwstr>'
                "</property>",
            )

    def _open_at_first_result(self) -> None:
        """Make the workbook open on its contents, which are moved to the front, or else on the first result."""
        user_sheets = self.sheets[: -len(self.results)]
        first = 0 if self.contents else len(user_sheets)
        for sheet in user_sheets:
            # Two selected tabs would be a group, where typing in one sheet changes both.
            part = sheet.link.part
            if not self.package.has_in_source(part):  # an added Aliases or Accepted, which is never selected
                continue
            if SELECTED.search(self._read(sheet, HEAD)):
                self._rewritten[part] = SELECTED.sub(b"", self._rewritten.get(part) or self._read(sheet), 1)
        views = ensure(self._root, "bookViews", ORDER)
        for view in children(views) or [add(views, "<workbookView/>")]:
            view.setAttribute("activeTab", str(first))
            view.setAttribute("firstSheet", str(max(0, first - 2)))
        if self.contents:
            sheets, titles = ensure(self._root, "sheets", ORDER), [sheet.title for sheet in self.sheets]
            sheets.insertBefore(self.sheets[titles.index(self.contents)].element, sheets.firstChild)
            self._renumber(titles)

    def _add_styles(self) -> str:
        empty = parse(f'<styleSheet xmlns="{self.namespace}"/>')
        return self.package.add(self._part, "styles", "xl/styles.xml", SPREADSHEET_TYPE.format("styles"), empty).part


def quoted(title: str) -> str:
    """Return a sheet's name as a formula spells it."""
    return "'" + title.replace("'", "''") + "'"


def link_id(element: Element) -> str:
    return next((value for name, value in element.attributes.items() if name.endswith(":id")), "")
