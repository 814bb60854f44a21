"""Annotations for pydantic. Each refuses a value with the words for what it wants instead."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any

from pydantic import ConfigDict, GetCoreSchemaHandler, Strict
from pydantic_core import CoreSchema, core_schema

KEYS = ConfigDict(extra="forbid", coerce_numbers_to_str=True, defer_build=True)
WANTED = "wanted"  # the type of these errors


@dataclass(frozen=True)
class Wanted:
    words: str

    def __get_pydantic_core_schema__(self, kind: Any, schema_of: GetCoreSchemaHandler) -> Any:
        return _or_else(schema_of(kind), self.words)


@dataclass(frozen=True)
class Within:
    """Limits of an int or a float. Both are allowed unless `strictly`."""

    low: float
    high: float = math.inf
    strictly: bool = False

    def __get_pydantic_core_schema__(self, kind: Any, _: GetCoreSchemaHandler) -> Any:
        names = ("gt", "lt") if self.strictly else ("ge", "le")
        limits: Any = dict(zip(names, (self.low, self.high), strict=True))
        if math.isinf(self.high):
            del limits[names[1]]
        number: CoreSchema
        if kind is int:
            noun, number = "a whole number", core_schema.int_schema(**limits)
        else:
            noun, number = "a number", core_schema.float_schema(allow_inf_nan=False, **limits)
        checked = core_schema.no_info_before_validator_function(_a_number, number)
        return _or_else(checked, f"{noun} {self}")

    def __str__(self) -> str:
        low, high = f"{self.low:,}", f"{self.high:,}"
        if math.isinf(self.high):
            return f"above {low}" if self.strictly else f"of at least {low}"
        return f"above {low} and below {high}" if self.strictly else f"from {low} to {high}"


def _a_number(value: Any) -> Any:
    """Left to itself, pydantic takes true, or the text "3", for a number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError
    return value


def _or_else(schema: CoreSchema, words: str) -> CoreSchema:
    return core_schema.custom_error_schema(schema, WANTED, custom_error_message=words)


Flag = Annotated[bool, Strict(), Wanted("true or false")]
Amount = Annotated[float, Within(0)]
Positive = Annotated[float, Within(0, strictly=True)]
