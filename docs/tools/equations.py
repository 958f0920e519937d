"""A MkDocs hook that turns LaTeX into MathML as the site is built, so that equations need no script and no network."""

import html
import re

from latex2mathml.converter import convert

# The extension arithmatex leaves an equation in \(...\) within a line, and in \[...\] on a line of its own.
_EQUATION = re.compile(r'(<(?:span|div) class="arithmatex">)\s*\\([(\[])(.*?)\\[)\]]\s*(</(?:span|div)>)', re.S)


def on_page_content(content: str, **_: object) -> str:
    return _EQUATION.sub(_as_mathml, content)


def _as_mathml(found: re.Match[str]) -> str:
    opening, bracket, latex, closing = found.groups()
    return opening + convert(html.unescape(latex), display="block" if bracket == "[" else "inline") + closing
