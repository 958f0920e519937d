"""JSON answers."""

from typing import Any

import orjson
from starlette.responses import Response

HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def encode(document: dict[str, Any]) -> bytes:
    """Encode a document as JSON. Infinities, such as the I/N of a link that nothing disturbs, become null."""
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


def json_response(document: dict[str, Any] | bytes, status: int = 200) -> Response:
    body = document if isinstance(document, bytes) else encode(document)
    return Response(body, status, HEADERS, "application/json")
