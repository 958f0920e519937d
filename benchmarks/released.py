"""The first release, unpacked from git history, so that a benchmark can run it in turns with the present code."""

import contextlib
import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

RELEASE = "ec38a4e"
ROOT = Path(__file__).parents[1]


@contextlib.contextmanager
def both_trees():
    """Yield the folder of each version, by its label. A process that has one as its PYTHONPATH runs that version."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield {RELEASE: Path(folder), "now": ROOT}
