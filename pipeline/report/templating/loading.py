"""Finds templates, a firm's own before the built-in ones, and explains the errors in a firm's."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import jinja2

from pipeline.messages import OutputError

_PACKAGE = Path(__file__).resolve().parents[2]
# The wheel carries the folder inside the package; a checkout has it at the top.
TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"
_REMEDY = "Correct it, or remove the file to use the built-in one."


class MarkupError(ValueError):
    """A chapter's tags cannot be read. `place` is the template's file and line."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"The template {place}: {cause}")


class _Loader(jinja2.FileSystemLoader):
    """Names the file and line of a template that is not UTF-8."""

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple:
        """Read a template as the base class does."""
        try:
            return super().get_source(environment, template)
        except UnicodeDecodeError as error:
            file = next(path for folder in self.searchpath if (path := Path(folder, template)).is_file())
            line = error.object.count(b"\n", 0, error.start) + 1
            raise OutputError(f"The template {file}, line {line}, is not UTF-8 text. Save it as UTF-8.") from None


def loader(folder: Path | None) -> jinja2.BaseLoader:
    """Make a loader that looks in the firm's folder first. The prefix "built-in/" goes past that folder."""
    built_in = _Loader(TEMPLATES)
    own = [_Loader(folder, "utf-8-sig")] if folder else []
    return jinja2.ChoiceLoader([*own, built_in, jinja2.PrefixLoader({"built-in": built_in})])


@contextmanager
def explained_errors(folder: Path | None) -> Iterator[None]:
    """Turn a failure while a firm's templates are in use into an `OutputError` that names the file and line."""
    try:
        yield
    except OutputError:
        raise
    except Exception as error:
        if not folder:
            raise
        raise OutputError(f"{_explanation(error, folder).rstrip('.')}. {_REMEDY}") from None


def _explanation(error: Exception, folder: Path) -> str:
    if isinstance(error, MarkupError):
        return str(error)
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).is_relative_to(folder)
    ]
    place = f"The template {frames[-1].filename}, line {frames[-1].lineno}" if frames else f"A template in {folder}"
    if isinstance(error, jinja2.TemplateNotFound):
        return f"{place}: there is no template {error}"
    if isinstance(error, jinja2.TemplateSyntaxError):
        return f"{place}: {error.message}"
    return f"{place}: {error}"
