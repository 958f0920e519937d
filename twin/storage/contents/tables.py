"""The Parquet datasets: their schemas, and their parts."""

import io
import os
import re
from collections.abc import Collection, Iterator
from dataclasses import fields
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from twin.core.errors import InputError
from twin.metrics.counts import PROTECTION_COUNTS, TRAFFIC_COUNTS, UPLINK_COUNTS, Count
from twin.metrics.figures import FIGURES
from twin.metrics.measurements import LinkMeasurements, SatelliteMeasurements
from twin.metrics.totals import COUNTS
from twin.simulation.system import System
from twin.storage.disk.files import write_whole

_EMPTY = "empty.parquet"
_PART_NAME = re.compile(r"([0-9]{10})-([0-9]{10})\.parquet")
# What the engine has where the table has null.
ABSENT = {
    "extra_subchannel": 0,
    "extra_in_db": -np.inf,
    "neighbour_in_db": -np.inf,
    "pfd_margin_db": np.inf,
    "yearly_outage_share": 0,
}
TIME = pa.timestamp("us", tz="UTC")


def _columns(kind: pa.DataType, names: str) -> list[tuple[str, pa.DataType]]:
    return [(name, kind) for name in names.split()]


SCHEMAS = {
    "links": pa.schema(
        [
            ("slot", pa.int64()),
            ("time", TIME),
            ("gateway", pa.string()),
            ("antenna", pa.int32()),
            ("satellite", pa.string()),
            *_columns(pa.int32(), "subchannel extra_subchannel"),
            *_columns(pa.float64(), "power_dbw azimuth_deg elevation_deg range_km cn_db in_db extra_in_db sinr_db"),
            *_columns(pa.float64(), "capacity_bps airtime_share"),
            *_columns(pa.bool_(), "failed continued switched out_of_step available"),
            ("operator", pa.string()),
            *_columns(pa.float64(), "frequency_ghz extra_frequency_ghz fade_db"),
            *_columns(pa.float64(), "neighbour_in_db pfd_margin_db yearly_outage_share"),
        ]
    ),
    "slots": pa.schema(
        [
            ("slot", pa.int64()),
            ("time", TIME),
            *((name, pa.from_numpy_dtype(count.kind)) for name, count in COUNTS.items() if name != "slots"),
            *((figure.name, pa.float64()) for figure in FIGURES if figure.column),
        ]
    ),
    "events": pa.schema(
        [
            ("seq", pa.int64()),
            ("time_s", pa.float64()),
            ("slot", pa.int64()),
            *_columns(pa.string(), "kind gateway"),
            ("antenna", pa.int32()),
            *_columns(pa.string(), "satellite old_satellite"),
            *_columns(pa.int32(), "old_subchannel new_subchannel"),
            ("switch_id", pa.int64()),
            ("power_dbw", pa.float64()),
            *_columns(pa.string(), "reason message"),
            ("latency_s", pa.float64()),
            ("shell", pa.string()),
            ("subchannel", pa.int32()),
            ("fade_db", pa.float64()),
            ("setting", pa.string()),
            *_columns(pa.int64(), "skipped_slots action_id"),
            ("direction", pa.string()),
        ]
    ),
    "gateways": pa.schema(
        [
            ("slot", pa.int64()),
            ("time", TIME),
            ("gateway", pa.string()),
            *_columns(pa.float64(), "fade_db uptime_share"),
            ("outage_cause", pa.string()),
        ]
    ),
    "satellites": pa.schema(
        [
            ("slot", pa.int64()),
            ("time", TIME),
            ("satellite", pa.string()),
            *_columns(pa.float64(), "offered_bps accepted_bps carried_bps feeder_bps"),
            *_columns(pa.bool_(), "is_up gateway_in_reach"),
        ]
    ),
    "protected": pa.schema(
        [
            ("slot", pa.int64()),
            ("time", TIME),
            ("site", pa.string()),
            ("in_db", pa.float64()),
            ("exceeded", pa.bool_()),
        ]
    ),
    "residuals": pa.schema(
        [
            *_columns(pa.int64(), "slot measured_slot"),
            ("time", TIME),
            ("gateway", pa.string()),
            ("antenna", pa.int32()),
            ("satellite", pa.string()),
            ("subchannel", pa.int32()),
            *_columns(pa.float64(), "reported_db predicted_db residual_db"),
        ]
    ),
}
SCHEMAS["uplinks"] = SCHEMAS["links"]
LINK_TABLES = "links", "uplinks"  # by direction
OPTIONAL_TABLES = {
    "protected",
    "residuals",
    "satellites",
    "uplinks",
}  # Each has parts only where the run uses what it records.


def _slot_columns(counts: Collection[Count]) -> list[str]:
    figures = (figure for figure in FIGURES if figure.column and figure.numerator in counts)
    return [*(count.name for count in counts), *(figure.name for figure in figures)]


# The columns of the slots table that are null unless the system has this attribute.
COLUMNS_BY_FEATURE = {
    "has_uplink": _slot_columns(UPLINK_COUNTS.values()),
    "demand": _slot_columns(TRAFFIC_COUNTS),
    "protected": _slot_columns(PROTECTION_COUNTS),
}
_FEATURE_COLUMNS = {name for names in COLUMNS_BY_FEATURE.values() for name in names}

# These columns of the link tables keep the 7 digits of a float32, since the rest are noise that does not compress.
# Power, fade and air time stay exact, because other figures are worked out again from them.
_ROUNDED = [
    *("azimuth_deg", "elevation_deg", "range_km", "cn_db", "in_db", "extra_in_db", "sinr_db", "neighbour_in_db"),
    *("pfd_margin_db", "yearly_outage_share", "capacity_bps"),
]
# Measured values never repeat. They compress best with like bytes together, where the others suit a dictionary.
_MEASURED = {*_ROUNDED, "reported_db", "predicted_db", "residual_db", "offered_bps", "accepted_bps"}


def parts_of(folder: Path, table: str) -> dict[range, Path]:
    """Return a table's parts in order, by the slots that each covers."""
    try:
        return _parts_among(folder / table, tuple(os.listdir(folder / table))).copy()  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return {}


@lru_cache(maxsize=len(SCHEMAS))
def _parts_among(folder: Path, names: tuple[str, ...]) -> dict[range, Path]:
    """A long run has thousands of parts, which every reading of one slot would otherwise parse again."""
    found = filter(None, map(_PART_NAME.fullmatch, sorted(names)))
    return {range(int(name[1]), int(name[2]) + 1): folder / name[0] for name in found}


def write_empty_tables(folder: Path) -> None:
    """Write the tables with no rows, so that a run stopped before its first part still has its columns."""
    for name, schema in SCHEMAS.items():
        if name not in OPTIONAL_TABLES:
            write_whole(folder / name / _EMPTY, encode_part(schema.empty_table()))


def at_stored_precision(name: str, table: pa.Table) -> pa.Table:
    """Round a table as format 2 stores it. The columns keep their types."""
    for column in _ROUNDED if name in LINK_TABLES else ():
        rounded = table[column].cast(pa.float32(), safe=False).cast(pa.float64())
        if column == "azimuth_deg":
            rounded = pc.if_else(pc.equal(rounded, 360), 0.0, rounded)
        table = table.set_column(table.column_names.index(column), column, rounded)
    return table


def encode_part(table: pa.Table) -> bytes:
    """Encode a part. Even an empty column takes room, so those of features that are off are left out."""
    file, unused = io.BytesIO(), _FEATURE_COLUMNS.intersection(table.column_names)
    table = table.drop_columns([name for name in unused if table[name].null_count == len(table) > 0])
    encodings = {name: "BYTE_STREAM_SPLIT" for name in table.column_names if name in _MEASURED}
    encodings |= {"seq": "DELTA_BINARY_PACKED"} if "seq" in table.column_names else {}
    repeating = [name for name in table.column_names if name not in encodings]
    pq.write_table(
        table, file, compression="zstd", use_dictionary=repeating, column_encoding=encodings, write_statistics=["slot"]
    )
    return file.getvalue()


def write_part(folder: Path, name: str, content: bytes, covered: range) -> None:
    if name in OPTIONAL_TABLES:  # The loss of any other folder must stop the run.
        (folder / name).mkdir(exist_ok=True)
    write_whole(folder / name / f"{covered.start:010}-{covered[-1]:010}.parquet", content)
    (folder / name / _EMPTY).unlink(missing_ok=True)


def with_every_column(name: str, part: pa.Table) -> pa.Table:
    """Give a stored part today's columns and types. Those that its release did not have are null."""
    schema = SCHEMAS[name]
    if part.schema.equals(schema, check_metadata=True):
        return part
    columns = [part[f.name] if f.name in part.column_names else pa.nulls(len(part), f.type) for f in schema]
    return pa.table(columns, schema=schema)


def link_measurements(links: pa.Table, system: System) -> LinkMeasurements:
    """Turn rows of the links table back into measurements, which undoes `TableMaker`."""
    columns = {}
    for field in fields(LinkMeasurements):
        column = links[field.name]
        if names := {"gateway": system.gateways.names, "satellite": system.constellation.names}.get(field.name):
            column = pc.index_in(column, pa.array(names, pa.string())).cast(pa.int64())
            if column.null_count:
                raise InputError(f"the links table has a {field.name} that the run's inputs lack. Restore the folder")
        columns[field.name] = column.fill_null(ABSENT[field.name]) if field.name in ABSENT else column
    return LinkMeasurements(**{name: column.to_numpy() for name, column in columns.items()})


def measurements_in(links: pa.Table, system: System) -> Iterator[tuple[int, LinkMeasurements]]:
    """Yield each slot that has rows in the links table, with its links."""
    measured = link_measurements(links, system)
    slots, first = np.unique(links["slot"].to_numpy(), return_index=True)
    for slot, start, stop in zip(slots.tolist(), first, [*first[1:], len(links)], strict=False):
        yield slot, measured.take(np.arange(start, stop))


def satellite_measurements(satellites: pa.Table, system: System) -> SatelliteMeasurements:
    """Return rows of the satellites table as the engine measured them."""
    number = pc.index_in(satellites["satellite"], pa.array(system.constellation.names, pa.string()))
    measured = SCHEMAS["satellites"].names[3:]
    return SatelliteMeasurements(
        satellite=number.to_numpy().astype(np.int64), **{name: satellites[name].to_numpy() for name in measured}
    )
