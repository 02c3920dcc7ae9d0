"""Reads CGMES files, zipped or loose, into one set of CIM objects.

The XML is parsed as a stream. A document type declaration is refused, so no entity is ever expanded or fetched, and
an archive is never unpacked to disk.
"""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path, PurePosixPath
from typing import IO, NoReturn
from xml.parsers import expat

from pipeline.importers.cgmes.objects import CimModel, CimObject, identifier
from pipeline.importers.files import refusal, unreadable

MAX_UNPACKED_BYTES = 1_000_000_000  # of all the files together
MAX_NESTED_ARCHIVES = 3
MAX_NESTED_ARCHIVE_BYTES = 100_000_000  # an archive within another is held in memory
MAX_VALUE_LENGTH = 1000
MAX_TAG_BYTES = 5_000_000  # the parser holds an unfinished tag or comment in memory, and scans it again at each chunk
_MAX_DEPTH = 20
_CHUNK_BYTES = 1 << 20
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_ID, _ABOUT, _RESOURCE = (f"{_RDF} {name}" for name in ("ID", "about", "resource"))
# A vendor's extensions may reuse an attribute's name, so only the standard's namespaces are read.
_STANDARD_NAMESPACES = ("cim16", "cim17", "CIM100", "cim.ucaiug.io", "entsoe.eu/CIM/SchemaExtension")
_UNUSED_CLASSES = ("Diagram", "TextDiagram", "Sv", "Position", "Location", "OperationalLimit", "CurrentLimit")
_DESCRIPTIVE_ATTRIBUTES = {"name", "description", "shortName", "mRID"}
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, UnicodeError)


@cache
def _standard_name(tag: str) -> str:
    """Return a class's name, or an attribute's without its class. It is empty outside the standard's namespaces."""
    namespace, _, name = tag.rpartition(" ")
    return name.rpartition(".")[2] if any(part in namespace for part in _STANDARD_NAMESPACES) else ""


class _Document:
    """The handlers for one RDF/XML document: objects are children of the root, and attributes are their children."""

    def __init__(self, model: CimModel, file: str) -> None:
        self._model, self._file = model, file
        self._depth, self._attribute, self._value = 0, "", ""
        self._object: CimObject | None = None
        self.has_standard_objects = self.has_other_objects = False
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._start
        self.parser.CharacterDataHandler = self._text
        self.parser.EndElementHandler = self._end

    def _refuse_doctype(self, *_: object) -> NoReturn:
        text = "it has a DOCTYPE, which CGMES does not use and which is not read. Export the model again as CGMES."
        raise refusal(self._file, self.parser.CurrentLineNumber, text)

    def refuse_long_tag(self, bytes_read: int) -> None:
        """Refuse the file if too much of what has been read is still one unfinished tag or comment."""
        if bytes_read - self.parser.CurrentByteIndex > MAX_TAG_BYTES:
            text = "a tag or a comment is megabytes long, so the file is damaged. Export the model again."
            raise refusal(self._file, self.parser.CurrentLineNumber, text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth == 3 and self._object:
            self._attribute, self._value = _standard_name(tag), attributes.get(_RESOURCE, "")
        elif self._depth == 2:
            self._object = self._open_object(tag, attributes)
        elif self._depth > _MAX_DEPTH:
            raise refusal(self._file, self.parser.CurrentLineNumber, "it is nested too deeply to be a CGMES file.")

    def _open_object(self, tag: str, attributes: dict[str, str]) -> CimObject | None:
        """Return the object that an element defines or adds to, or None if it is not needed."""
        kind, key = _standard_name(tag), attributes.get(_ID) or attributes.get(_ABOUT)
        self.has_standard_objects |= bool(kind)
        self.has_other_objects |= not kind and not tag.endswith(" FullModel")
        if not kind or not key or kind.startswith(_UNUSED_CLASSES):
            return None
        return self._model.define(identifier(key), kind, is_definition=_ID in attributes)

    def _text(self, text: str) -> None:
        if self._attribute and len(self._value) < MAX_VALUE_LENGTH:
            self._value += text[:MAX_VALUE_LENGTH]

    def _end(self, _: str) -> None:
        self._depth -= 1
        if self._depth == 2 and self._object and self._attribute:
            if value := self._value.strip():
                earlier = self._object.cells.setdefault(self._attribute, value)
                if earlier != value and self._attribute not in _DESCRIPTIVE_ATTRIBUTES:
                    self._model.note_conflict(self._object, self._attribute, value)
            self._attribute = ""


class _Reader:
    """Reads files into one model, and counts their unpacked size against the limit."""

    def __init__(self) -> None:
        self.model = CimModel()
        self._unpacked_bytes = 0

    def read(self, stream: IO[bytes], file: str) -> None:
        """Read a zip archive or an XML file, as its name's suffix says."""
        if file.lower().endswith(".zip"):
            self._read_archive(stream, file, depth=0)
        else:
            self._read_xml(stream, file)

    def _chunks(self, stream: IO[bytes], file: str) -> Iterator[bytes]:
        while chunk := stream.read(_CHUNK_BYTES):
            self._unpacked_bytes += len(chunk)
            if self._unpacked_bytes > MAX_UNPACKED_BYTES:
                text = f"the files unpack to over {MAX_UNPACKED_BYTES // 10**6:,} MB. Name only EQ, SSH and TP."
                raise refusal(file, 0, text)
            yield chunk

    def _read_xml(self, stream: IO[bytes], file: str) -> None:
        """Add one document's objects to the model."""
        document, size = _Document(self.model, file), 0
        try:
            for chunk in self._chunks(stream, file):
                document.parser.Parse(chunk, False)
                size += len(chunk)
                document.refuse_long_tag(size)
            document.parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, ValueError) as error:  # the last two are for an unknown encoding
            reason = str(error).partition(":")[0]
            text = f"this is not valid XML ({reason}). Export the model again."
            raise refusal(file, document.parser.CurrentLineNumber, text) from None
        if document.has_other_objects and not document.has_standard_objects:
            self.model.unread_files.append(file)

    def _read_archive(self, stream: IO[bytes], file: str, depth: int) -> None:
        """Read the XML files and the further archives that an archive holds."""
        if depth >= MAX_NESTED_ARCHIVES:
            raise refusal(file, 0, "it is within too many other archives. Unpack it, and name its files.")
        try:
            with zipfile.ZipFile(stream) as archive:
                for member in archive.infolist():
                    path = PurePosixPath(member.filename.replace("\\", "/"))
                    if path.suffix.lower() in (".xml", ".rdf", ".zip") and not path.name.startswith("._"):
                        self._read_member(archive, member, f"{file}/{path.name}", depth)
        except _ARCHIVE_ERRORS:
            text = "it is damaged, has a password or is not a zip archive. Unpack it, and name its files."
            raise refusal(file, 0, text) from None

    def _read_member(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, file: str, depth: int) -> None:
        with archive.open(member) as stream:
            if not file.lower().endswith(".zip"):
                self._read_xml(stream, file)
            elif member.file_size > MAX_NESTED_ARCHIVE_BYTES:
                raise refusal(file, 0, "it is too large an archive to read within another. Unpack the outer one.")
            else:
                self._read_archive(io.BytesIO(b"".join(self._chunks(stream, file))), file, depth + 1)


def read_model(paths: Sequence[Path]) -> CimModel:
    """Merge the objects of all the files. The order of the files does not matter."""
    reader = _Reader()
    for path in paths:
        try:
            with path.open("rb") as stream:
                reader.read(stream, path.name)
        except OSError as error:
            raise unreadable(path, error) from None
    return reader.model
