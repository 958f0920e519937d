"""The query parameters of the JSON API."""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeVar, get_origin

from pydantic import BaseModel, Field, ValidationError, field_validator
from starlette.exceptions import HTTPException
from starlette.requests import Request

from twin.core.errors import InputError, suggest
from twin.scenario.script.times import Timeline
from twin.simulation.events import KINDS

Q = TypeVar("Q", bound=BaseModel)

MOST_EVENTS = 1000
MOST_BUCKETS = 2000


class SlotQuery(BaseModel):
    slot: int | None = Field(None, ge=0, lt=10**12, description="a slot's number")


class HistoryQuery(BaseModel):
    first: str | None = Field(None, alias="from")
    last: str | None = Field(None, alias="to")
    buckets: int | None = Field(None, ge=1, le=MOST_BUCKETS, description=f"a whole number from 1 to {MOST_BUCKETS}")

    def slots(self, timeline: Timeline) -> range:
        try:
            first = 0 if self.first is None else timeline.slot_at(self.first, "from")
            return range(first, timeline.stop_slot("now" if self.last is None else self.last, "to"))
        except InputError as error:
            raise HTTPException(400, str(error)) from None


class ExplainQuery(SlotQuery):
    gateway: str = ""
    site: str | None = None
    antenna: int | None = Field(None, ge=0, lt=10**8, description="a whole number")
    direction: Literal["down", "up"] = Field("down", description="down or up")


class EventsQuery(SlotQuery):
    kind: list[str] = list(KINDS)
    gateway: list[str] = []
    limit: int = Field(100, ge=0, le=MOST_EVENTS, description=f"a whole number up to {MOST_EVENTS}")

    @field_validator("kind")
    @classmethod
    def _split_at_commas(cls, given: list[str]) -> list[str]:
        kinds = list(dict.fromkeys(",".join(given).split(",")))
        _check_among(kinds, KINDS, "event kind")
        return kinds


def parse_query(model: type[Q], request: Request, *, strict: bool = True) -> Q:
    """Read the query string, or refuse it with 400. The description of a field says what it must be.

    Routes that once took no parameters are not `strict`, so that a client which adds one of its own goes on working.
    """
    query, fields = request.query_params, {each.alias or name: each for name, each in model.model_fields.items()}
    if strict:
        _check_among(query, list(fields), "parameter")
    lists = [key for key, each in fields.items() if get_origin(each.annotation) is list]
    given = {key: query.getlist(key) if key in lists else query[key] for key in query if key in fields}
    try:
        return model.model_validate(given)
    except ValidationError as invalid:
        name = str(invalid.errors()[0]["loc"][0])
        raise HTTPException(400, f"{name} must be {fields[name].description}") from None


def _check_among(names: Iterable[str], known: Sequence[str], what: str) -> None:
    if wrong := [name[:200] for name in names if name not in known]:
        raise HTTPException(400, f"there is no {what} {wrong[0]!r}. {suggest(wrong[0], known)}")
