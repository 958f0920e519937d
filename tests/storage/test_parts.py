"""The precision of the stored links, and parts that are written while the next slots run."""

import errno
import threading

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import twin
from tests.support.helpers import assert_same_tables, system_of
from twin.simulation.engine import Engine
from twin.storage.contents import part
from twin.storage.contents.table_maker import TableMaker
from twin.storage.contents.tables import SCHEMAS, at_stored_precision
from twin.storage.recording import record

SMALL_PARTS = {"records.part_slots": 2, "time.slots": 7}


def test_a_row_of_links_takes_under_30_bytes(paper_run):
    [path] = (paper_run.path / "links").iterdir()
    assert pq.read_schema(path) == SCHEMAS["links"]
    assert path.stat().st_size / pq.read_metadata(path).num_rows < 30


def test_measured_values_are_rounded_to_float32_and_the_inputs_are_exact():
    system = system_of("tiny", {"radio.power_dbw": 11.3})
    slot = Engine(system).step()
    links = TableMaker(system).tables([slot])["links"]
    for name in ("azimuth_deg", "elevation_deg", "range_km", "cn_db", "in_db", "sinr_db", "capacity_bps"):
        assert np.array_equal(links[name].to_numpy(), getattr(slot.links, name).astype(np.float32))
    assert set(links["power_dbw"].to_pylist()) == {11.3}


def test_an_azimuth_is_never_rounded_up_to_360():
    links = pa.Table.from_pylist([{"azimuth_deg": 359.999_999}], SCHEMAS["links"])
    assert at_stored_precision("links", links)["azimuth_deg"].to_pylist() == [0]


def test_the_next_slot_runs_while_a_part_is_written(tmp_path, monkeypatch):
    write_part, next_slot_has_run = part.write_part, threading.Event()

    def write_later(*arguments):
        assert next_slot_has_run.wait(60)
        write_part(*arguments)

    twin.run("tiny", SMALL_PARTS | {"records.max_bytes": 10**9}, out=tmp_path / "in turn")
    monkeypatch.setattr(part, "write_part", write_later)
    with record(system_of("tiny", SMALL_PARTS), tmp_path / "beside", may_continue=False) as recording:
        recording.run([lambda slot: slot.index == 2 and next_slot_has_run.set()])
    assert_same_tables(tmp_path / "in turn", tmp_path / "beside")


@pytest.mark.parametrize("failing_slot", [2, 4])
def test_a_part_that_cannot_be_written_stops_the_run_with_no_gap(failing_slot, tmp_path, monkeypatch):
    write_part = part.write_part

    def fail_once(folder, name, content, covered):
        if covered.start == failing_slot:
            raise OSError(errno.ENOSPC, "No space left on device")
        write_part(folder, name, content, covered)

    twin.run("tiny", SMALL_PARTS, out=tmp_path / "whole")
    with monkeypatch.context() as patch:
        patch.setattr(part, "write_part", fail_once)
        with pytest.raises(OSError, match="No space"):
            twin.run("tiny", SMALL_PARTS, out=tmp_path / "cut")
    assert twin.open_run(tmp_path / "cut").window == range(failing_slot)
    twin.resume(tmp_path / "cut")
    assert_same_tables(tmp_path / "whole", tmp_path / "cut")
