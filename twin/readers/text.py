"""Decode users' files to text, and quote that text in messages."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator

from charset_normalizer import CharsetMatch, from_bytes

from twin.core.errors import InputError
from twin.core.limits import MAX_LINES

_UNICODE = ["utf_8", "utf_16", "utf_32"]
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")  # 1a is allowed, since it ends DOS files.
_SAVE_AS_TEXT = "Unpack or export it if need be, and save it as UTF-8 text."
_DOCUMENTS = (
    (r"(?is)(?=<)(<!doctype html|(<[?!][^>]*>\s*)*<(html|head|body)\b)", "a web page (HTML)"),
    (r"\{\\rtf", "rich text (RTF)"),
    (r"version https://git-lfs", "a Git LFS pointer, not the file itself"),
)
_LINE = re.compile(r".*\n|.+")


def decode(data: bytes, label: str, code_page: str = "cp1252") -> str:
    r"""Decode `data`, with "\n" for every line ending. Messages call the file `label`.

    Text that is not Unicode is taken to be in `code_page`.

    >>> decode(b"Troms\xf8\r\n", "sites.csv")
    'Tromsø\n'
    """
    # A file that is marked as UTF-8 but damaged would pass for Windows-1252, with its first heading spoilt.
    if (match := _match(data, code_page)) is None or (data.startswith(BOM_UTF8) and not match.bom):
        raise InputError(f"{label} holds binary data or text in an unknown encoding. {_SAVE_AS_TEXT}")
    text = str(match).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{label} has more than the limit of {MAX_LINES:,} lines. Give a part of it.")
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{label} holds binary data: line {line} has the control character {control[0]!r}. {_SAVE_AS_TEXT}"
        )
    return text


def is_unicode(data: bytes) -> bool:
    """Tell whether the data is Unicode. Otherwise its encoding is a guess, as nearly any bytes fit Windows-1252."""
    return (match := _match(data)) is not None and match.encoding != "cp1252"


def _match(data: bytes, code_page: str = "cp1252") -> CharsetMatch | None:
    # Samples of no length keep the library from judging by the look of the text, which takes some short UTF-8 files
    # for Windows-1252. The first encoding that fits the whole file is then the best.
    return from_bytes(
        data, steps=1, chunk_size=0, threshold=1, cp_isolation=[*_UNICODE, code_page], preemptive_behaviour=False
    ).best()


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number and line ending, without holding a second copy of the text."""
    return enumerate((line[0] for line in _LINE.finditer(text)), start=1)


def refuse_documents(text: str, label: str, fix: str) -> None:
    """Refuse a web page or another document that is often saved in place of the data."""
    start = text.lstrip()[:4096]
    for pattern, kind in _DOCUMENTS:
        if re.match(pattern, start):
            raise InputError(f"{label} looks like {kind}. {fix}")


def excerpt(text: str, most: int = 40) -> str:
    """Quote a user's text in a message, cut short if it is long.

    >>> print(excerpt("Falda del Carmen", most=5))
    'Falda...'
    """
    return repr(text if len(text) <= most else f"{text[:most]}...")
