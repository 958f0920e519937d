"""Match names against the patterns of `constellation.match` and `gateways.match`."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

HOW_TO_MATCH = "A pattern is plain text in any letter case, with * for anything, and ! in front to leave out"


def matches(text: str, patterns: Sequence[str], *, whole: bool = False) -> bool:
    """Tell whether some pattern matches the text and no pattern with a leading ! does.

    A pattern without * may match any part of the text, unless `whole` is set.

    >>> [matches(name, ["starlink", "![DTC]"]) for name in ("STARLINK-1", "STARLINK-2 [DTC]", "ONEWEB-3")]
    [True, False, False]
    >>> matches("inactive", ["active"], whole=True), matches("STARLINK-12", ["*-1"])
    (False, False)
    """

    def fits(pattern: str) -> bool:
        glob = _folded(pattern).replace("[", "[[]").replace("?", "[?]")
        return fnmatchcase(_folded(text), glob if whole or "*" in glob else f"*{glob}*")

    wanted = [pattern for pattern in patterns if not pattern.startswith("!")]
    unwanted = [pattern[1:] for pattern in patterns if pattern.startswith("!")]
    return (not wanted or any(map(fits, wanted))) and not any(map(fits, unwanted))


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())
