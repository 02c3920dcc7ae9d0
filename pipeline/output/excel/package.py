"""Edits a workbook's zip package without loading the workbook: every part that is not touched is copied as it is."""

import itertools
import posixpath
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.dom.minidom import Element
from zipfile import ZIP_DEFLATED, ZipFile

from pipeline.output.excel.markup import add, children, parse, remove, to_xml

CONTENT_TYPES = "[Content_Types].xml"
NO_RELATIONSHIPS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'
RELATIONSHIPS_TYPE = "application/vnd.openxmlformats-package.relationships+xml"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/"
STRICT_OFFICE = "http://purl.oclc.org/ooxml/officeDocument/"
SPREADSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"


class Link(NamedTuple):
    """A relationship from one part of a package to another."""

    id: str
    kind: str  # the last word of the relationship's type
    part: str  # empty where the target is outside the package


class Package:
    """The files, called parts, in a workbook's zip archive, with the changes that are to be made on saving."""

    def __init__(self, source: ZipFile) -> None:
        self._source = source
        # Part names ignore case, and may be escaped as in a URL.
        self._stored = {_unescaped(info.filename).lower(): info for info in source.infolist()}
        self._changed: dict[str, Element | Iterable[bytes]] = {}
        self._strict = any(
            link.getAttribute("Type").startswith(STRICT_OFFICE) for link in children(self._relationships(""))
        )

    def __contains__(self, part: str) -> bool:
        return part in self._changed or part.lower() in self._stored

    def has_in_source(self, part: str) -> bool:
        """Return whether the part was in the file as it was opened, and so can be read."""
        return part.lower() in self._stored

    def uri(self, name: str) -> str:
        """Return an Office namespace or relationship type, as this file's format (usual or Strict) spells it."""
        return STRICT_OFFICE + name.replace("-properties", "Properties") if self._strict else OFFICE + name

    def read(self, part: str, size: int = -1) -> bytes:
        """Return a part's bytes as the source has them, without any changes."""
        with self._source.open(self._stored[part.lower()]) as file:
            return file.read(size)

    def xml(self, part: str) -> Element:
        """Return a part's root element. Changes to it are saved."""
        if part not in self._changed:
            self._changed[part] = parse(self.read(part))
        root = self._changed[part]
        assert isinstance(root, Element)
        return root

    def replace(self, part: str, content: Element | Iterable[bytes]) -> None:
        """Give a part new content. Blocks of bytes are read only on saving, so a generator is streamed."""
        self._changed[part] = content

    def add(self, owner: str, kind: str, name: str, content_type: str, content: Element | Iterable[bytes]) -> Link:
        """Add a part that `owner` ("" for the package) links to. A number that is free fills {} in its name."""
        names = (name.format(number) for number in itertools.count(1)) if "{}" in name else iter([name])
        part = next(free for free in names if free not in self or "{}" not in name)
        self._changed[part] = content
        extension = part.rpartition(".")[2]
        if extension == "xml":
            self.set_content_type(part, content_type)
        else:
            self._ensure_default_type(extension, content_type)
        return self.link(owner, kind, part)

    def link(self, owner: str, kind: str, part: str) -> Link:
        """Add a relationship of this kind from `owner` to `part`."""
        taken = {link.id for link in self.links(owner)}
        link = Link(next(f"rId{n}" for n in itertools.count(1) if f"rId{n}" not in taken), kind, part)
        target = posixpath.relpath("/" + part, "/" + posixpath.dirname(owner))
        relationships = self._relationships(owner)
        add(
            relationships,
            f'<Relationship Id="{link.id}" Type="{self.uri("relationships/" + kind)}" Target="{target}"/>',
        )
        self._changed[_links_part(owner)] = relationships
        return link

    def _ensure_default_type(self, extension: str, content_type: str) -> None:
        types = self.xml(CONTENT_TYPES)
        if all(entry.getAttribute("Extension").lower() != extension for entry in children(types)):
            add(types, f'<Default Extension="{extension}" ContentType="{content_type}"/>', before=["Override"])

    def set_content_type(self, part: str, content_type: str) -> None:
        """Declare a part's content type, in place of any that it had."""
        types = self.xml(CONTENT_TYPES)
        for entry in children(types, "Override"):
            if _unescaped(entry.getAttribute("PartName")).lower() == "/" + part.lower():
                remove(entry)
        add(types, f'<Override PartName="/{part}" ContentType="{content_type}"/>')

    def links(self, owner: str, *kinds: str) -> list[Link]:
        """List the relationships from `owner` ("" for the package): those of these kinds, or all of them."""
        found = []
        for link in children(self._relationships(owner)):
            target = posixpath.join("/", posixpath.dirname(owner), _unescaped(link.getAttribute("Target")))
            part = "" if link.getAttribute("TargetMode") == "External" else posixpath.normpath(target).lstrip("/")
            kind = link.getAttribute("Type").rpartition("/")[2].replace("Properties", "-properties")
            found.append(Link(link.getAttribute("Id"), kind, part))
        return [link for link in found if not kinds or link.kind in kinds]

    def linked(self, owner: str, kind: str) -> str | None:
        """Return the first part of this kind that `owner` links to, or None."""
        return next((link.part for link in self.links(owner, kind) if link.part in self), None)

    def unlink(self, owner: str, links: Iterable[Link]) -> None:
        """Remove these relationships from `owner`. A part that nothing links to any more is left out on saving."""
        ids = {link.id for link in links}
        if ids:
            for link in children(self.xml(_links_part(owner))):
                if link.getAttribute("Id") in ids:
                    remove(link)

    def save(self, target: Path) -> None:
        """Write the package with its changes, leaving out the parts that nothing links to."""
        parts = self.parts()
        # Older LibreOffice gives each part a type of its own, which would leave a new list of links with none.
        self._ensure_default_type("rels", RELATIONSHIPS_TYPE)
        self._ensure_default_type("xml", "application/xml")
        self._prune_content_types(parts)
        # The fastest level: on result sheets the default takes three times as long to save a sixth.
        with ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for part in [CONTENT_TYPES, *parts]:
                content, stored = self._changed.get(part), self._stored.get(part.lower())
                with archive.open(stored.filename.replace("\\", "/") if stored else part, "w") as file:
                    if content is None:
                        with self._source.open(self._stored[part.lower()]) as original:
                            shutil.copyfileobj(original, file)
                    elif isinstance(content, Element):
                        file.write(to_xml(content).encode())
                    else:
                        for block in content:
                            file.write(block)

    def _relationships(self, owner: str) -> Element:
        part = _links_part(owner)
        if part in self._changed:
            return self.xml(part)
        return parse(self.read(part) if part in self else NO_RELATIONSHIPS)

    def parts(self) -> list[str]:
        """List the parts that a chain of links leads to from the package's root."""
        parts: dict[str, str] = {}
        owners = [""]
        for owner in owners:
            for part in [_links_part(owner), *(link.part for link in self.links(owner))]:
                if part in self and part.lower() not in parts:
                    parts[part.lower()] = part
                    owners.append(part)
        return list(parts.values())

    def _prune_content_types(self, parts: list[str]) -> None:
        names = {"/" + part.lower() for part in parts}
        extensions = {name.rpartition(".")[2] for name in names} | {"xml"}
        for entry in children(self.xml(CONTENT_TYPES)):
            name, extension = entry.getAttribute("PartName"), entry.getAttribute("Extension")
            if _unescaped(name).lower() not in names and extension.lower() not in extensions:
                remove(entry)


def _unescaped(name: str) -> str:
    return unquote(name).replace("\\", "/")


def _links_part(owner: str) -> str:
    folder, name = posixpath.split(owner)
    return posixpath.join(folder, "_rels", name + ".rels")
