"""Opening Parquet content that is already in memory."""

from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq


def open_parquet(content: bytes, **options: Any) -> pq.ParquetFile:
    """Open a copy that Arrow owns.

    Arrow's threads may release a buffer after a read has returned. If Python owns that buffer and is exiting by then,
    the process aborts (https://github.com/apache/arrow/issues/33975).
    """
    copy = pa.BufferOutputStream()
    copy.write(content)
    return pq.ParquetFile(copy.getvalue(), **options)
