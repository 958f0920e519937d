"""Self-contained HTML pages, from the templates beside this file."""

import base64
from pathlib import Path

import jinja2

from twin.core.errors import InputError
from twin.storage.disk.files import write_whole

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("twin.analysis"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template_name: str, **context: object) -> str:
    """Fill in a template. Every value is escaped, and a missing one is an error."""
    return _TEMPLATES.get_template(template_name).render(context)


def embed(image: bytes, form: str = "png") -> str:
    """Return an address that holds the image itself.

    >>> embed(b"PNG")
    'data:image/png;base64,UE5H'
    """
    return f"data:image/{form};base64,{base64.b64encode(image).decode()}"


def check_page_path(path: Path, command: str) -> None:
    """Refuse a path that holds anything but an earlier page of this command, and make its folder."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                if f'<meta name="generator" content="twin {command}">'.encode() not in file.read(1024):
                    raise InputError(
                        f"{path} is not a report of the twin's, and is not overwritten. Choose another --out"
                    )
        elif path.exists():
            raise InputError(f"{path} is not a file. Give --out a file's name, such as {command}.html")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def write_page(path: Path, page: str) -> None:
    try:
        write_whole(path, page.encode())
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {error.strerror}. Choose another --out")
