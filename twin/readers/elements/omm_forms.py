"""Each message's keywords and values, out of OMM in XML or KVN."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from twin.core.errors import InputError
from twin.readers.containers.tables import Row, trimmed
from twin.readers.elements.omm import KEYWORDS, keyword
from twin.readers.text import excerpt, numbered_lines

_UNIT = re.compile(r"(?<=[\d.])\s*+\[[^\[\]]*\]$")


def xml_rows(root: Element, label: str) -> Iterator[Row]:
    messages = (element for element in root.iter() if element.tag.lower() == "omm")
    for number, message in enumerate(messages, start=1):
        row = Row(f"{label}, entry {number}", {})
        for element in message.iter():
            if (name := keyword(element.tag)) in KEYWORDS:
                # A covariance block may repeat the epoch, after the elements' own.
                row.cells.setdefault(name, trimmed(element.text or ""))
        if sum(keyword(element.tag) == "MEAN_MOTION" for element in message.iter()) > 1:
            raise InputError(f"{row.place}: it holds several element sets. Give each an omm element of its own.")
        if any(row.cells.values()):
            yield row


def kvn_rows(text: str, label: str) -> Iterator[Row]:
    """A message ends where the next states its version, or a keyword comes again."""
    row = Row(label, {})
    for number, padded in numbered_lines(text):
        line = trimmed(padded)
        if not line or line.upper().startswith(("COMMENT", "#")):
            continue
        key, equals, value = line.partition("=")
        if not equals:
            raise InputError(
                f"{label}, line {number}: {excerpt(line)} is not KEYWORD = value. "
                "Download the file again, or begin a remark with COMMENT."
            )
        name = keyword(key)
        if name in KEYWORDS or name == "CCSDS_OMM_VERS":
            if name in row.cells or (row.cells and name == "CCSDS_OMM_VERS"):
                yield row
                row = Row(label, {})
            if not row.cells:
                row = Row(f"{label}, the entry from line {number}", {})
            row.cells[name] = trimmed(value if name == "OBJECT_NAME" else _UNIT.sub("", value))
    yield row
