"""Parse XML and JSON within the limits on size and nesting."""

import io
import json
import re
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, InputSource, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from twin.core.errors import InputError
from twin.core.limits import MAX_NESTING
from twin.readers.text import decode, excerpt

_GET_AGAIN = "It may be cut short: get it again, or correct it."
_BLANKS = re.compile(r"\s*")
_CODE_PAGE = re.compile(rb"""(?i)\s*+<\?xml[^>]{,200}encoding=["'](?!utf|ucs|unicode|(?:us-)?ascii|ansi)([\w-]+)""")


def text_of(data: bytes, label: str) -> str:
    """Decode a file that may be XML, which can name its own code page."""
    declared = _CODE_PAGE.match(data)
    return decode(data, label, declared[1].decode()) if declared else decode(data, label)


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<[?!A-Za-z]", text))


def is_json(text: str) -> bool:
    """Tell whether text is meant as JSON, even below a comment or a code fence, which `parse_json` refuses."""
    return bool(re.match(r"""\s*+(?:(?://|/\*|```).*+\s*+){0,20}(\{\s*["'}/]|\[\s*([\[\]{"/]|$))""", text))


def parse_xml(data: bytes, label: str, most_values: int) -> Element:
    """Parse XML, dropping namespace prefixes. Entities are refused, never expanded.

    >>> parse_xml(b'<k:a xsi:b="1"/>', "a.xml", 10).attrib
    {'b': '1'}
    """
    source, tree = InputSource(), _Tree(label)
    # Expat knows no multi-byte code page, and believes a declaration that an editor has made false.
    data = text_of(data, label).encode()
    source.setEncoding("utf-8")
    _check_values(data.count(b"<") - data.count(b"</") + data.count(b"="), most_values, label)
    body = data.lstrip()  # XML allows nothing before its declaration, but editors leave blank lines.
    source.setByteStream(io.BytesIO(body))
    # The whole file is one buffer, since expat scans an unfinished tag again with each. No outside DTD is ever read.
    parser = _Parser(bufsize=len(body), forbid_external=False)
    parser.setContentHandler(tree)
    try:
        parser.parse(source)
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError(
            f"{label} relies on XML entities or defaults, which are not expanded. Write the values out."
        ) from None
    except SAXParseException as error:
        line = (error.getLineNumber() or 1) + data.count(b"\n", 0, len(data) - len(body))
        raise InputError(f"{label}, line {line}: not valid XML: {error.getMessage()}. {_GET_AGAIN}") from None
    return tree.builder.close()


class _Parser(DefusedExpatParser):
    """This parser also refuses default attributes, which multiply as entities do, and entities that it would skip."""

    _parser: Any

    def reset(self) -> None:
        super().reset()
        self._parser.buffer_text = True
        self._parser.AttlistDeclHandler = self._parser.SkippedEntityHandler = self._refuse

    def _refuse(self, *_: object) -> NoReturn:
        raise DefusedXmlException


class _Tree(ContentHandler):
    """A SAX handler that builds an element tree and limits its depth."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self.builder, self._label, self._depth = TreeBuilder(), label, 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise too_deep(self._label)
        self.builder.start(_local(name), {_local(key): value for key, value in attrs.items()})

    def endElement(self, name: str) -> None:  # noqa: N802
        self._depth -= 1
        self.builder.end(_local(name))

    def characters(self, content: str) -> None:
        self.builder.data(content)


def parse_json(text: str, label: str, most_values: int) -> Any:
    """Parse JSON, keeping numbers as text like any table's cells. JSON Lines gives a list.

    >>> parse_json('{"a": 1.50} {"a": NaN}', "a.json", 10)
    [{'a': '1.50'}, {'a': 'NaN'}]
    """
    _check_values(sum(map(text.count, ",[{")), most_values, label)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if members.setdefault(key, value) is not value:
                raise InputError(f"{label}: an object has the key {excerpt(key)} twice. Remove or rename one.")
        return members

    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=without_repeats)
    documents, at = [], _after_blanks(text, 0)
    try:
        while at < len(text):
            if text[at] not in "[{":
                raise json.JSONDecodeError("Expecting [ or {", text, at)
            document, end = decoder.raw_decode(text, at)
            documents.append(document)
            at = _after_blanks(text, end)
    except RecursionError:
        raise too_deep(label) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{label}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}. "
            f'Check for a comment, a spare comma, or quotes other than ". {_GET_AGAIN}'
        ) from None
    whole = documents[0] if len(documents) == 1 else documents
    check_nesting(whole, label)
    return whole


def check_nesting(document: Any, label: str) -> None:
    """Refuse a document that is nested too deeply, so that later code may walk it recursively."""
    level = [document]
    for _ in range(MAX_NESTING):
        members = (member for outer in level for member in (outer.values() if isinstance(outer, dict) else outer))
        if not (level := [member for member in members if isinstance(member, dict | list)]):
            return
    raise too_deep(label)


def too_deep(label: str) -> InputError:
    return InputError(
        f"{label} is nested too deeply: the limit is {MAX_NESTING} levels. Check that it is the right file."
    )


def _check_values(values: int, most: int, label: str) -> None:
    if values > most:
        raise InputError(f"{label} holds more than the limit of {most:,} values. Give a part of it, or CSV.")


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _after_blanks(text: str, at: int) -> int:
    return blanks.end() if (blanks := _BLANKS.match(text, at)) else at
