"""Who may change the run, and reading what they send."""

import hmac
from typing import Any

import orjson
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from twin.core.limits import MAX_ACTION_BYTES


def check_token(request: Request, token: str | None) -> None:
    """Refuse a request that does not bear the service's token, and every request if it has none."""
    if not token:
        raise HTTPException(403, "actions are off. To allow them, start twin serve with TWIN_TOKEN set")
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    wanted = token.encode(errors="surrogateescape")
    if scheme.lower() != "bearer" or not hmac.compare_digest(given.strip().encode("latin-1"), wanted):
        problem = "send the service's TWIN_TOKEN as 'Authorization: Bearer TOKEN'"
        raise HTTPException(401, problem, {"WWW-Authenticate": "Bearer"})


async def read_body(request: Request, most_bytes: int, what: str) -> bytes:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most_bytes:
                raise HTTPException(413, f"{what} may have at most {most_bytes:,} bytes")
    except ClientDisconnect:
        raise HTTPException(400, f"{what} was cut short. Send it again") from None
    return bytes(body)


async def read_json(request: Request, what: str) -> Any:
    """Return the body's JSON value, or None if it is not JSON."""
    try:
        return orjson.loads(await read_body(request, MAX_ACTION_BYTES, what))
    except orjson.JSONDecodeError:
        return None


def as_action_document(value: Any) -> dict[str, Any]:
    """Refuse anything but a flat object, so that no later step has to walk a deep one."""
    if not isinstance(value, dict):
        raise HTTPException(400, 'send one JSON object, such as {"action": "controller_down", "for_s": 60}')
    for key, entry in value.items():
        if any(isinstance(item, list | dict) for item in (entry if isinstance(entry, list) else [entry])):
            raise HTTPException(400, f"{key[:200]}: is nested. Give a number, text, true or false, or a list of those")
    return value
