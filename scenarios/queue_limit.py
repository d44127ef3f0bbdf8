"""`signal.max_queue`: a number of vehicles or a length, for one side or both."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair, per_side
from onelane.scenarios.fields import BySide, Field
from onelane.scenarios.suggestions import quoted
from onelane.scenarios.units import format_quantity, parse_number, parse_quantity

_VEHICLES = re.compile(r"(.*\d)\s*(?:veh|vehs|vehicles?)?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class QueueSize:
    amount: float
    in_metres: bool

    def vehicles(self, spacing: float) -> float:
        """How many whole vehicles that is, with `spacing` metres of queue for each."""
        if self.in_metres and spacing <= 0:
            raise InputError(
                "signal.max_queue is a length, but with this lane.headway a queue has none. "
                "Give a number of vehicles."
            )
        return math.floor(self.amount / (spacing if self.in_metres else 1) + 1e-9)


def in_vehicles(limit: Pair[QueueSize | None] | None, spacing: Pair[float]) -> Pair[float] | None:
    """Infinite for an arm with no limit. One limit for both ends holds for side roads too."""
    if limit is None:
        return None
    for_all = limit.left if limit.left == limit.right else None
    sizes = (*limit, *(for_all for _ in spacing.side_roads))
    return Pair.of(
        size.vehicles(metres) if size else math.inf
        for size, metres in zip(sizes, spacing, strict=True)
    )


class QueueField(Field):
    def read(self, value: object, place: str) -> QueueSize:
        vehicles = _VEHICLES.fullmatch(value) if isinstance(value, str) else None
        if vehicles or not isinstance(value, str):
            size = QueueSize(parse_number(vehicles[1] if vehicles else value, place=place), False)
        else:
            try:
                size = QueueSize(parse_quantity(value, "length", place=place), True)
            except InputError as error:
                raise InputError(f"{error} Or give a number of vehicles, such as 30.") from None
        if not size.amount > 0:
            raise InputError(
                f"{place} is {quoted(value)}; give a finite value above zero, such as "
                "30 (vehicles) or 200m."
            )
        return size

    def write(self, value: QueueSize) -> object:
        return format_quantity(value.amount, "length") if value.in_metres else value.amount


class ByEitherSide(BySide):
    """One value for both sides, or a table that may leave one out."""

    def read(self, value: object, place: str) -> Pair[Any]:
        if isinstance(value, Mapping) and len(value) == 1 and set(value) < set(SIDES):
            return per_side(
                lambda side: (
                    self.each.read(value[side], f"{place}.{side}") if side in value else None
                )
            )
        return super().read(value, place)

    def write(self, value: Pair[Any]) -> object:
        if None in value:
            return {side: self.each.write(each) for side, each in value.items() if each is not None}
        return super().write(value)
