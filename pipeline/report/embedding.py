"""The pictures, fonts and style sheets that a user's template names, put into the page itself.

They come from the templates folder alone, and nothing is fetched.
"""

import posixpath
import re
from base64 import b64encode
from collections.abc import Callable
from html import unescape
from pathlib import Path
from urllib.parse import unquote

FONTS = {".ttf": "font/ttf", ".otf": "font/otf", ".woff": "font/woff", ".woff2": "font/woff2"}
_ATTRIBUTES = r"""(?:"[^"]*"|'[^']*'|[^'">])*+"""
# A workbook's text is escaped, so it can start none of these.
_MARKUP = re.compile(
    rf"<!--.*?-->|(?P<start><(?P<raw>style|script)\b{_ATTRIBUTES}>)(?P<content>.*?)(?=</(?P=raw))"
    rf"|<(?P<name>[a-z][\w:-]*){_ATTRIBUTES}>",
    re.IGNORECASE | re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""([\w:-]+)\s*=\s*("[^"]*"|'[^']*'|[^\s>]+)""")
_IN_CSS = re.compile(
    r"""/\*.*?\*/|@import\s*(?:url\(\s*)?(?P<sheet>"[^"]*"|'[^']*'|[^\s);]+)[^;]*;"""
    r"""|\burl\(\s*(?P<url>"[^"]*"|'[^']*'|[^)]*?)\s*\)""",
    re.IGNORECASE | re.DOTALL,
)
_REFERS = re.compile(r"src|href|url\(|data\s*=", re.IGNORECASE)
_PICTURES = {("img", "src"), ("image", "href"), ("image", "xlink:href")}


def start_of_body(html: str) -> int:
    """Find where a page's body starts: after its <body> tag or, if it has none, after its doctype."""
    for found in _MARKUP.finditer(html):
        if (found["name"] or "").lower() == "body":
            return found.end()
    doctype = re.match(r"(?i)\s*<!doctype[^>]*>", html)
    return doctype.end() if doctype else 0


class Embedder:
    """Embeds the files that a page names, and keeps a warning for each one that it has to leave out."""

    def __init__(self, folder: Path, image_type: Callable[[bytes], str]) -> None:
        self._folder, self._image_type = folder, image_type
        self.warnings: dict[str, None] = {}

    def page(self, html: str) -> str:
        """Return the page with its files embedded."""
        return _MARKUP.sub(self._markup, html)

    def _markup(self, found: re.Match[str]) -> str:
        if found["raw"]:
            raw, content = found["raw"].lower(), found["content"]
            return self._tag(raw, found["start"]) + (self._css(content) if raw == "style" else content)
        return self._tag(found["name"].lower(), found[0]) if found["name"] else found[0]

    def _tag(self, name: str, tag: str) -> str:
        """Embed the file that one tag refers to."""
        if not _REFERS.search(tag):
            return tag
        given = {key.lower(): unescape(_unquoted(value)) for key, value in _ATTRIBUTE.findall(tag)}
        if name == "link" and "stylesheet" in given.get("rel", "").lower():
            css = self._style_sheet(given.get("href", ""), "", ())
            return f"<style>@media {given['media']} {{{css}}}</style>" if "media" in given else f"<style>{css}</style>"

        def attribute(found: re.Match[str]) -> str:
            key = found[1].lower()
            if (name, key) in _PICTURES and (url := self._data_url(given[key])):
                return f'{found[1]}="{url}"'
            if key == "style":
                return f'{found[1]}="{self._css(given[key]).replace("&", "&amp;").replace(chr(34), "&quot;")}"'
            if (name, key) not in _PICTURES and key in ("src", "srcset", "data") and not _is_inside(given[key]):
                self._left_out(given[key], "only pictures in <img>, fonts and style sheets can be embedded")
            return found[0]

        return _ATTRIBUTE.sub(attribute, tag)

    def _css(self, css: str, within: tuple[str, ...] = ()) -> str:
        """`within` is the chain of style sheets that led here. An address counts from the last of them."""
        folder = posixpath.dirname(within[-1]) if within else ""

        def replaced(found: re.Match[str]) -> str:
            if found["sheet"]:
                return self._style_sheet(_unquoted(found["sheet"]), folder, within)
            url = self._data_url(_unquoted(found["url"]), folder) if found["url"] else ""
            return f"url({url})" if url else found[0]

        return _IN_CSS.sub(replaced, css)

    def _style_sheet(self, address: str, folder: str, within: tuple[str, ...]) -> str:
        name = _name(address, folder)
        data = None if name in within else self._read(address, name)
        return self._css(data.decode("utf-8-sig", errors="replace"), (*within, name)) if data else ""

    def _data_url(self, address: str, folder: str = "") -> str:
        """Empty for an address that stays as it is."""
        name = _name(address, folder)
        if _is_inside(address) or (data := self._read(address, name)) is None:
            return ""
        kind = FONTS.get(Path(name).suffix.lower()) or f"image/{self._image_type(data)}"
        if kind == "image/":
            self._left_out(address, "it is not a sound PNG, JPEG or SVG image. Save it as one of those")
            return ""
        return f"data:{kind};base64,{b64encode(data).decode()}"

    def _read(self, address: str, name: str) -> bytes | None:
        if ":" in name or ":" in address.partition("?")[0] or name.startswith(("/", "../")):
            self._left_out(address, f"nothing is fetched from outside {self._folder}. Put it there, and give its name")
            return None
        try:
            return (self._folder / name).read_bytes()
        except (OSError, ValueError):
            self._left_out(address, f"{self._folder} has no such file that can be read. Check its name")
            return None

    def _left_out(self, address: str, why: str) -> None:
        self.warnings[f"A template's {address[:200]} is left out of the report: {why}."] = None


def _unquoted(value: str) -> str:
    return value[1:-1] if value[:1] in ("'", '"') else value


def _is_inside(address: str) -> bool:
    """Whether the page already holds what this names."""
    return not address.strip() or address.lstrip()[:5].lower().startswith(("data:", "#"))


def _name(address: str, folder: str) -> str:
    path = unquote(re.split("[?#]", address.strip(), maxsplit=1)[0]).replace("\\", "/")
    return posixpath.normpath(posixpath.join(folder, path))
