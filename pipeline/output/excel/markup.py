"""Small edits to the XML parts of a workbook.

They use minidom, because it writes namespace declarations back as it found them. ElementTree drops the unused ones,
which `mc:Ignorable` still names, and Excel then refuses the file.
"""

import re
from collections.abc import Collection
from xml.dom.minidom import Element, parseString
from xml.sax import saxutils

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
LONGEST_TEXT = 32_767
# Characters that XML cannot hold, and text that Excel would take for its own spelling of one.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_TAG_WITH_BREAK = re.compile(r"<\w[^>\t\n\r]*[\t\n\r][^>]*>")
_BREAKS = {code: f"&#{code};" for code in b"\t\n\r"}


def escape(text: str) -> str:
    """Escape text for a workbook's XML, with Excel's _xHHHH_ for the characters that XML cannot hold."""
    return saxutils.escape(UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text), {'"': "&quot;"})


def parse(xml: str | bytes) -> Element:
    root = parseString(xml).documentElement
    assert root is not None
    return root


def to_xml(root: Element) -> str:
    """Return a part's XML, with the line breaks in its attributes escaped.

    Before Python 3.13 minidom leaves them bare, and they then read back as spaces.
    """
    return DECLARATION + _TAG_WITH_BREAK.sub(lambda tag: tag[0].translate(_BREAKS), root.toxml())


def children(parent: Element | None, name: str | None = None) -> list[Element]:
    nodes = [] if parent is None else parent.childNodes
    return [node for node in nodes if isinstance(node, Element) and name in (None, node.localName)]


def child(parent: Element | None, name: str) -> Element | None:
    return next(iter(children(parent, name)), None)


def text_of(element: Element) -> str:
    return "".join(text_of(node) if isinstance(node, Element) else node.nodeValue or "" for node in element.childNodes)


def add(parent: Element, xml: str, before: Collection[str] = ()) -> Element:
    """Add an element in its parent's namespace: last, or ahead of the first child named in `before`."""
    prefix = parent.tagName.rpartition(":")[0]
    if prefix:
        xml = re.sub(r"<(/?)(?=\w+[ />])", rf"<\1{prefix}:", xml)
    element = children(parse(f'<root xmlns:{prefix or "unused"}="{parent.namespaceURI or "urn:none"}">{xml}</root>'))[0]
    later = [node for node in children(parent) if node.localName in before] if before else []
    parent.insertBefore(element, next(iter(later), None))
    return element


def ensure(parent: Element, name: str, order: tuple[str, ...]) -> Element:
    """Return the child of this name, adding it at its place in the schema's `order` if there is none."""
    found = child(parent, name)
    return found if found is not None else add(parent, f"<{name}/>", before=order[order.index(name) + 1 :])


def remove(element: Element) -> None:
    assert isinstance(element.parentNode, Element)
    element.parentNode.removeChild(element)
