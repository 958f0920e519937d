"""The query parameters of the JSON API."""

from collections.abc import Iterable, Sequence
from typing import TypeVar, get_origin

from pydantic import BaseModel, Field, ValidationError, field_validator
from starlette.exceptions import HTTPException
from starlette.requests import Request

from twin.core.errors import suggest
from twin.service.snapshot import RECENT_EVENTS
from twin.simulation.events import KINDS

Q = TypeVar("Q", bound=BaseModel)


class ExplainQuery(BaseModel):
    gateway: str = ""
    antenna: int | None = Field(None, ge=0, lt=10**8, description="a whole number")


class EventsQuery(BaseModel):
    kind: list[str] = list(KINDS)
    gateway: list[str] = []
    limit: int = Field(100, ge=0, le=RECENT_EVENTS, description=f"a whole number up to {RECENT_EVENTS}")

    @field_validator("kind")
    @classmethod
    def _split_at_commas(cls, given: list[str]) -> list[str]:
        kinds = list(dict.fromkeys(",".join(given).split(",")))
        _check_among(kinds, KINDS, "event kind")
        return kinds


def parse_query(model: type[Q], request: Request) -> Q:
    """Read the query string, or refuse it with 400. The description of a field says what it must be."""
    query, fields = request.query_params, model.model_fields
    _check_among(query, list(fields), "parameter")
    given = {key: query.getlist(key) if get_origin(fields[key].annotation) is list else query[key] for key in query}
    try:
        return model.model_validate(given)
    except ValidationError as invalid:
        name = str(invalid.errors()[0]["loc"][0])
        raise HTTPException(400, f"{name} must be {fields[name].description}") from None


def _check_among(names: Iterable[str], known: Sequence[str], what: str) -> None:
    if wrong := [name[:200] for name in names if name not in known]:
        raise HTTPException(400, f"there is no {what} {wrong[0]!r}. {suggest(wrong[0], known)}")
