"""Turns the tags of a rendered chapter into the typed blocks of a document."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Bullets, Calculation, Facts, Heading, Headlines, Paragraph, Picture
from pipeline.report.drawing import Figure
from pipeline.report.templating import columns
from pipeline.report.templating.columns import Rows
from pipeline.report.templating.loading import MarkupError
from pipeline.report.templating.tags import Tag
from pipeline.report.templating.vocabulary import WHITE_SPACE, Vocabulary

_NO_LIMIT = 10**6


class Blocks(list[Block]):
    """Finished blocks, which a template puts in place by printing them."""


class BlockBuilder:
    """Builds blocks from tags. A tag refers to rows, a drawing or finished blocks by their key in `objects`."""

    def __init__(self, objects: dict[str, Any], vocabulary: Vocabulary) -> None:
        self.objects, self.vocabulary = objects, vocabulary

    def blocks(self, tag: Tag) -> Iterator[Block]:
        """Yield what a top-level tag stands for. A tag with nothing in it yields nothing."""
        style = tag.attributes.get("class", "")
        match tag.name:
            case "h1" | "h2" | "h3":
                flags = tag.attributes
                yield Heading(self._text(tag), int(tag.name[1]), "appendix" in flags, "new-page" in flags)
            case "p" if text := self._text(tag):
                yield Paragraph(text, style=style)
            case "ul" if items := self._texts(tag):
                yield Bullets(items)
            case "facts" if facts := self._facts(tag):
                yield Facts(facts, style=style)
            case "tiles" if tag.children():
                yield Headlines([self._tile(tile) for tile in tag.children()])
            case "table":
                yield self._table(tag)
            case "figure":
                yield self._picture(tag)
            case "calculation":
                yield self._object(tag, "steps", Calculation)
            case "insert":
                yield from self._object(tag, "blocks", Blocks)

    def _text(self, tag: Tag) -> str:
        parts = (part if isinstance(part, str) else self._list(part) for part in tag.content)
        return self.vocabulary.spelled(WHITE_SPACE.sub(" ", "".join(parts)).strip(" "))

    def _texts(self, tag: Tag, name: str = "") -> list[str]:
        return [text for child in tag.children(name) if (text := self._text(child))]

    def _attribute(self, tag: Tag, name: str) -> str:
        return self.vocabulary.spelled(tag.attributes.get(name, ""))

    def _list(self, tag: Tag) -> str:
        if "separator" in tag.attributes:
            return tag.attributes["separator"].join(self._texts(tag))
        limit = tag.attributes.get("limit", str(_NO_LIMIT))
        if not limit.isdecimal():
            raise MarkupError(tag.place, "the limit of a <list> is a whole number of characters")
        return self.vocabulary.listed(self._texts(tag), int(limit))

    def _facts(self, tag: Tag) -> list[tuple[str, str]]:
        return [(self._attribute(fact, "label"), text) for fact in tag.children() if (text := self._text(fact))]

    def _tile(self, tag: Tag) -> tuple[str, str, str, str]:
        return self._attribute(tag, "label"), tag.required("value"), self._text(tag), tag.attributes.get("class", "")

    def _object(self, tag: Tag, attribute: str, kind: type) -> Any:
        found = self.objects.get(tag.required(attribute))
        if not isinstance(found, kind):
            example = f'{attribute}="{{{{ name }}}}"'
            raise MarkupError(tag.place, f"<{tag.name}> needs the {attribute} that its chapter is given, as {example}")
        return found

    def _picture(self, tag: Tag) -> Picture:
        figure = self._object(tag, "drawing", Figure)
        caption = " ".join(self._texts(tag, "caption")) or self.vocabulary.spelled(figure.caption)
        return Picture(replace(figure, caption=caption), "zoom" in tag.attributes, " ".join(self._texts(tag, "note")))

    def _table(self, tag: Tag) -> tables.ReportTable:
        """Lay out a table, and word what each medium says of any rows that it leaves out."""
        rows = self._object(tag, "rows", Rows) if "rows" in tag.attributes else self._written_rows(tag)
        shown = [
            self._column(heading, rows)
            for heading in tag.children("th")
            if "optional" not in heading.attributes or not rows.is_blank(heading.required("column"))
        ]
        if not shown:
            raise MarkupError(tag.place, "<table> needs at least one <th>")
        order = self._attribute(tag, "order")
        table = tables.tabulate(
            " ".join(self._texts(tag, "caption")),
            rows.frame,
            shown,
            rows.source,
            rows.length,
            rank=None if rows.rank is None else (rows.rank, order),
            order=order,
            mark=rows.mark,
            note=" ".join(self._texts(tag, "note")),
        )
        table.total = rows.total or table.total
        table.ends_with_status = tag.children("th")[-1].attributes["column"] == "verdict"
        for medium in ("print", "screen"):
            counts = table.shown(medium), table.total
            table.omissions[medium] = self.vocabulary.phrase("rows_left_out", *counts, order, table.worksheet)
        return table

    def _written_rows(self, tag: Tag) -> Rows:
        """Collect the rows of a table that the template writes out in <tr> and <td> tags."""
        headings, cells = tag.children("th"), []
        for number, heading in enumerate(headings):
            heading.attributes["column"] = f"column {number}"
        for row in tag.children("tr"):
            if len(row.children()) != len(headings):
                raise MarkupError(row.place, f"<tr> needs a <td> for each of the {len(headings)} headings")
            cells.append([self._text(cell) for cell in row.children()])
        frame = pd.DataFrame(cells, columns=[heading.attributes["column"] for heading in headings], dtype=object)
        return Rows(frame, "", tables.EVERY_ROW)

    def _column(self, tag: Tag, rows: Rows) -> tables.ReportColumn:
        name = tag.required("column")
        try:
            column = columns.column(rows, tag.attributes, self.vocabulary)
        except KeyError:
            known = ", ".join(map(str, [*rows.cells, *rows.frame.columns]))
            raise MarkupError(tag.place, f"this table has no column '{name}'. It has {known}") from None
        except (TypeError, ValueError) as error:
            raise MarkupError(tag.place, f"the column '{name}' cannot be printed so: {error}") from None
        return replace(column, heading=self._text(tag), group=self._attribute(tag, "group"))
