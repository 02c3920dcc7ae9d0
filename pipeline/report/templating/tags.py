"""Reads a rendered chapter into a tree of tags, each of which knows its line in the template."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream
from markupsafe import escape

from pipeline.report.templating.loading import MarkupError

_BLOCKS = ("h1", "h2", "h3", "p", "ul", "facts", "tiles", "table", "figure", "calculation", "insert")
_PROSE = ("h1", "h2", "h3", "p", "li", "fact", "tile", "caption", "note", "th", "td", "item")
# The tags that each tag may hold. Only those in _PROSE hold text.
_CHILDREN: dict[str, tuple[str, ...]] = dict.fromkeys(_PROSE, ("list",)) | {
    "chapter": _BLOCKS,
    "ul": ("li",),
    "facts": ("fact",),
    "tiles": ("tile",),
    "table": ("caption", "th", "tr", "note"),
    "tr": ("td",),
    "figure": ("caption", "note"),
    "list": ("item",),
}
_ATTRIBUTES = {
    **dict.fromkeys(("h1", "h2", "h3"), ("appendix", "new-page")),
    **dict.fromkeys(("p", "facts"), ("class",)),
    "fact": ("label",),
    "tile": ("label", "value", "class"),
    "table": ("rows", "order"),
    "th": ("column", "group", "format", "decimals", "digits", "degrees", "optional"),
    "figure": ("drawing", "zoom"),
    "calculation": ("steps",),
    "insert": ("blocks",),
    "list": ("limit", "separator"),
}
_PLACE = "data-place"


@dataclass
class Tag:
    """One tag of a chapter, with the text and tags inside it."""

    name: str
    place: str  # the template's file and line
    attributes: dict[str, str] = field(default_factory=dict)
    content: list["Tag | str"] = field(default_factory=list)

    def children(self, name: str = "") -> list["Tag"]:
        """Return the tags directly inside this one, or only those of one name."""
        return [child for child in self.content if isinstance(child, Tag) and name in ("", child.name)]

    def required(self, attribute: str) -> str:
        """Return an attribute that the tag cannot do without."""
        if attribute not in self.attributes:
            raise MarkupError(self.place, f'<{self.name}> needs {attribute}="…"')
        return self.attributes[attribute]


class TagPlaces(Extension):
    """Writes its file and line into each opening tag of a template, so that an error in the tags can name them."""

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        """Add the place to the tags in the template's own text. What it prints from a variable is escaped."""
        for token in stream:
            if token.type != "data":
                yield token
                continue
            lines = [
                re.sub(r"<[A-Za-z][\w-]*", lambda tag, number=number: self._placed(tag[0], stream, number), line)  # type: ignore[misc]
                for number, line in enumerate(token.value.split("\n"), token.lineno)
            ]
            yield Token(token.lineno, "data", "\n".join(lines))

    @staticmethod
    def _placed(tag: str, stream: TokenStream, line: int) -> str:
        return f'{tag} {_PLACE}="{escape(stream.filename)}, line {line}"'


class _TreeBuilder(HTMLParser):
    """Builds the tree, and refuses what a browser would pass over: nothing that a firm writes is dropped in silence."""

    def __init__(self, template: str) -> None:
        super().__init__()
        self.open = [Tag("chapter", template)]
        self._latest_place = template

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Open a tag, if it may stand here and has only attributes that mean something."""
        attributes = {name: value or "" for name, value in attrs}
        self._latest_place = place = attributes.pop(_PLACE, self._latest_place)
        parent = self.open[-1]
        allowed = _CHILDREN.get(parent.name, ())
        if tag not in allowed:
            where = "a chapter" if parent is self.open[0] else f"<{parent.name}>"
            choices = ", ".join(f"<{name}>" for name in allowed) or "no tags"
            raise MarkupError(place, f"<{tag}> cannot stand in {where}, which takes {choices}. Is a tag left open?")
        for name in attributes.keys() - _ATTRIBUTES.get(tag, ()):
            raise MarkupError(place, f"<{tag}> has no attribute {name}")
        self.open.append(Tag(tag, place, attributes))
        parent.content.append(self.open[-1])

    def handle_endtag(self, tag: str) -> None:
        """Close the innermost tag, which must be this one."""
        if len(self.open) == 1:
            raise MarkupError(self._latest_place, f"a </{tag}> after this line closes nothing")
        opened = self.open.pop()
        if opened.name != tag:
            raise MarkupError(opened.place, f"<{opened.name}> is closed by </{tag}>")

    def handle_data(self, data: str) -> None:
        """Keep text, if it is inside a tag that prints it."""
        if self.open[-1].name in _PROSE:
            self.open[-1].content.append(data)
        elif data.strip():
            words = " ".join(data.split())[:40]
            raise MarkupError(self._latest_place, f"the text '{words}' must be inside a tag such as <p>")


def parse(markup: str, template: str) -> list[Tag]:
    """Return the top-level tags of a rendered chapter, or raise `MarkupError`."""
    builder = _TreeBuilder(template)
    builder.feed(markup)
    builder.close()
    if len(builder.open) > 1:
        raise MarkupError(builder.open[-1].place, f"<{builder.open[-1].name}> is never closed")
    return builder.open[0].children()
