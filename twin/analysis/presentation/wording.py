"""Counts, times and lists as people read them."""

import math
from collections.abc import Sequence
from itertools import pairwise


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "slot"), counted(1200, "slot")
    ('1 slot', '1,200 slots')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], plural: str = "", most: int = 3) -> str:
    """Write names as a list in a sentence, and only count those past the first few.

    >>> listed(["A"]), listed(["A", "B", "C"]), listed(["A", "B", "C", "D"], "gateways")
    ('A', 'A, B and C', 'A, B and 2 more gateways')
    """
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more {plural}".rstrip()]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Write a noun with the numbers of the things that are meant.

    >>> numbered("Antenna", [2]), numbered("Subchannel", [1, 3])
    ('Antenna 2', 'Subchannels 1 and 3')
    """
    return f"{noun}{'s' * (len(numbers) > 1)} {listed([str(number) for number in numbers], most=8)}"


def was(count: int) -> str:
    """Return the form of the verb that agrees with so many things."""
    return "was" if count == 1 else "were"


def seconds(time_s: float) -> str:
    """Write a time since a run's start, to the millisecond.

    >>> seconds(86400), seconds(12.25)
    ('86,400 s', '12.25 s')
    """
    return f"{time_s:,.3f}".rstrip("0").rstrip(".") + " s"


def duration(length_s: float) -> str:
    """Write a length of time in its two largest units.

    >>> [duration(length_s) for length_s in (0.5, 60, 130, 7290, 90000)]
    ['0.5 s', '1 min', '2 min 10 s', '2 h 2 min', '1 d 1 h']
    """
    units = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))
    for (large, large_s), (small, small_s) in pairwise(units):
        if length_s >= large_s:
            whole, rest = divmod(round(length_s / small_s), large_s // small_s)
            return f"{whole:,} {large}" + (f" {rest} {small}" if rest else "")
    return seconds(length_s)


def amount_of_bits(bits: float) -> str:
    """Write an amount of data to two digits.

    >>> [amount_of_bits(bits) for bits in (12, 9.99e8, 1.234e12)]
    ['12 bit', '1 Gbit', '1.2 Tbit']
    """
    bits, prefixes = float(f"{bits:.2g}"), ("", "k", "M", "G", "T", "P", "E")
    power = min(int(math.log10(max(bits, 1))) // 3, len(prefixes) - 1)
    return f"{bits / 1000**power:g} {prefixes[power]}bit"
