"""Self-contained HTML pages, from the templates beside this file."""

import base64

import jinja2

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
