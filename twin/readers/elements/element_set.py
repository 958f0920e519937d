"""An element set as a reader finds it (Record), and as SGP4 propagates it (ElementSet)."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from sgp4 import omm
from sgp4.api import Satrec

from twin.core.errors import InputError
from twin.readers.text import excerpt

# The types are those of the US Space Force's SGP4 library. The sgp4 package ignores the type and assumes 0.
_OTHER_TYPES = {"2": "have Brouwer's mean motion", "4": "are for SGP4-XP"}
_TYPES_IN_FORMAT_1 = frozenset("012356789")
# sgp4 asks for these, though no position depends on them.
_UNUSED_FIELDS = {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": ""} | dict.fromkeys(
    ("NORAD_CAT_ID", "EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), "0"
)


@dataclass(frozen=True)
class ElementSet:
    """One satellite at one epoch (UTC). Where the file gives no name, the number stands in.

    `number` is what a run calls the satellite: its catalogue number, with a suffix if other satellites share it.
    """

    number: str
    name: str
    epoch: datetime
    satrec: Satrec

    @property
    def altitude_km(self) -> float:
        """The mean of the perigee and apogee heights at the epoch, above the equatorial radius."""
        return float((self.satrec.a - 1) * self.satrec.radiusearthkm)

    def age_days(self, when: datetime) -> float:
        """Return the days between the epoch and `when`, whichever comes first."""
        return abs(when - self.epoch) / timedelta(days=1)


class Record(NamedTuple):
    """An element set as read from a file.

    `elements` holds values by their OMM keywords, or two TLE lines that sgp4's own parser reads correctly.
    """

    place: str
    number: str
    name: str
    epoch: datetime
    ephemeris_type: str
    elements: dict[str, float] | tuple[str, str]
    lacks_checksums: bool = False


def element_set(record: Record, format_1: bool) -> ElementSet:
    """Prepare a record for SGP4, refusing ephemeris types that it would propagate wrongly.

    A run folder of format 1 took nearly every type for type 0, and must go on doing so.
    """
    kind = record.ephemeris_type or "0"
    if kind != "0" and not (format_1 and kind in _TYPES_IN_FORMAT_1):
        raise InputError(
            f"{record.place}: these elements {_OTHER_TYPES.get(kind, 'are for another model')} "
            f"(ephemeris type {excerpt(kind)}), so SGP4 would misplace the satellite. "
            "Give elements of type 0, as CelesTrak and Space-Track publish."
        )
    if isinstance(record.elements, tuple):
        satrec = Satrec.twoline2rv(*record.elements)
    else:
        satrec = Satrec()
        omm.initialize(satrec, {**_UNUSED_FIELDS, **record.elements, "EPOCH": f"{record.epoch:%Y-%m-%dT%H:%M:%S.%f}"})
    return ElementSet(record.number, record.name or record.number, record.epoch, satrec)
