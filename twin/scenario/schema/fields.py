"""The kinds of value that scenario keys hold."""

import tomllib
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import BaseModel, BeforeValidator, ByteSize, ConfigDict, Field, TypeAdapter

from twin.core.limits import MAX_ANTENNAS, MAX_NAME_LENGTH, MAX_SUBCHANNELS


def _as_start(value: object) -> datetime | str:
    if value == "now":
        return "now"
    try:
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else str(value).strip())
    except ValueError:
        raise ValueError('must be a time such as 2026-01-01T00:00:00Z, or "now"') from None
    if not 1957 <= moment.year <= 2200:
        raise ValueError("must be in the years 1957 to 2200")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _as_slots(value: object) -> object:
    if value != "endless" and not (type(value) is int and 1 <= value <= 10**9):
        raise ValueError("must be a whole number from 1 to 1,000,000,000")
    return value


def _as_bytes(value: object) -> int:
    try:
        return int(TypeAdapter(Annotated[ByteSize, Field(gt=0, lt=2**62)]).validate_python(value))
    except (ValueError, OverflowError):
        raise ValueError('must be a number of bytes, or a size such as "20 GB"') from None


def as_list(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


def _as_text(value: object) -> object:
    """A catalogue number may be written without quotes."""
    return str(value) if type(value) is int else value


def _as_options(value: object) -> object:
    try:
        return tomllib.loads(tomli_w.dumps({"options": value}))["options"] | {}
    except (TypeError, ValueError):
        raise ValueError("must be a table of values that TOML can hold") from None


def _as_setting(value: object) -> object:
    if not isinstance(value, str | int | float):
        raise ValueError("must be a number, text, true or false")
    return value


def as_points(value: object) -> object:
    pairs = value if isinstance(value, list) else []
    numbers = [n for pair in pairs if isinstance(pair, list) and len(pair) == 2 for n in pair]
    if not pairs or sum(type(n) in (int, float) and abs(n) < 1e9 for n in numbers) != 2 * len(pairs):
        raise ValueError("must be a list of pairs of numbers, such as [[0, 10], [90, 25.5]]")
    return value


Start = Annotated[datetime | Literal["now"], BeforeValidator(_as_start)]
Slots = Annotated[int | Literal["endless"], BeforeValidator(_as_slots)]
Bytes = Annotated[int, BeforeValidator(_as_bytes)]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
Sources = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(as_list)]
Patterns = Annotated[list[Annotated[Name, BeforeValidator(_as_text)]], BeforeValidator(as_list), Field(max_length=1000)]
Satellite = Annotated[Name, BeforeValidator(_as_text)]
Options = Annotated[dict[str, Any], BeforeValidator(_as_options)]
Setting = Annotated[str | bool | int | float, BeforeValidator(_as_setting)]
MAX_SECONDS = 10**9
Seconds = Annotated[float, Field(ge=0, le=MAX_SECONDS)]
Milliseconds = Annotated[float, Field(ge=0, le=10**7)]
Antennas = Annotated[int, Field(ge=1, le=MAX_ANTENNAS)]
Temperature = Annotated[float, Field(ge=1, le=100_000)]
Gain = Annotated[float, Field(ge=0, le=70)]
Subchannels = Annotated[
    list[Annotated[int, Field(ge=1)]], BeforeValidator(as_list), Field(min_length=1, max_length=MAX_SUBCHANNELS)
]
Mask = Annotated[float, Field(ge=0, lt=90)]
Level = Annotated[float, Field(ge=-100, le=100)]


def entry(default: Any, meaning: str, *, example: object = None, **limits: Any) -> Any:
    """Declare a scenario key. `twin init` shows the example, in a comment, where the key is unset."""
    return Field(default, description=meaning, examples=None if example is None else [example], **limits)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, str_strip_whitespace=True)
