"""A digest of every column of every bundled scenario's tables, to show that a change to the code changed no result.

Last digits depend on the kind of machine, so record the digests before the change and compare after it, on one machine.
"""

import argparse
import hashlib
import json
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.harness import TWIN, measure


def digests_of(scenario):
    with tempfile.TemporaryDirectory() as folder:
        measure(*TWIN, "run", scenario, "--out", folder, "--json")
        digests = {"log": _digest(Path(folder, "log.jsonl").read_bytes())}
        for name in ("links", "slots", "events"):
            table = pq.read_table(Path(folder, name))
            for column in table.column_names:
                digests[f"{name}.{column}"] = _digest(repr(table[column].to_pylist()).encode())
    return digests


def _digest(content):
    return hashlib.sha256(content).hexdigest()[:12]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verb", choices=["record", "compare"])
    parser.add_argument("file", type=Path, help="where the digests are kept")
    parser.add_argument("scenarios", nargs="*", help="default: all")
    asked = parser.parse_args()
    names = asked.scenarios or sorted(path.stem for path in Path(__file__).parents[1].glob("scenarios/*.toml"))
    if asked.verb == "record":
        asked.file.write_text(json.dumps({name: digests_of(name) for name in names}, indent=1))
        return
    recorded, different = json.loads(asked.file.read_text()), False
    for name in names:
        now = digests_of(name)
        changed = [column for column, digest in recorded[name].items() if now.get(column) != digest]
        different |= bool(changed)
        print(f"{name}: {'differs in ' + ', '.join(changed) if changed else 'the same'}", flush=True)
    sys.exit(different)


if __name__ == "__main__":
    main()
