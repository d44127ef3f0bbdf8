"""The four tables of a scenario, in SI. None means that a key was not given."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self, TypeAlias, get_args

from pydantic import ConfigDict, model_validator

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Batch, Pair
from onelane.core.timing import Clearance
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.fields import (
    BySide,
    Choice,
    FilePath,
    Number,
    Quantity,
    Switch,
    TomlTable,
    Weights,
    Words,
)
from onelane.scenarios.queue_limit import ByEitherSide, QueueField, QueueSize
from onelane.scenarios.vehicle_types import MOST_TYPES_BYTES

ControlKind: TypeAlias = Literal["periodic", "actuated", "adaptive"]

_SPEED = Quantity("speed", "0.1 km/h")
_Speeds: TypeAlias = Annotated[Pair[float] | None, BySide(_SPEED)]
_Crossings: TypeAlias = Annotated[Pair[float] | None, BySide(Quantity("time", "0.1 s", "6 h"))]
_Moment: TypeAlias = Annotated[float | None, Quantity("time", most="60 s")]
_Bound: TypeAlias = Annotated[float | None, Quantity("time", "1 s", "24 h")]
_Flow: TypeAlias = Annotated[float | None, Quantity("flow")]
_LONGEST_CROSSING = 6 * 3600


class LaneTable(TomlTable):
    model_config = ConfigDict(title="lane")

    length: Annotated[float | None, Quantity("length", "1 m")] = None
    speed: _Speeds = None
    travel_time: _Crossings = None
    headway: Annotated[Pair[float] | None, BySide(Quantity("time", most="10 min"))] = None
    approach_speed: _Speeds = None
    left_hand: Annotated[bool, Switch()] = False
    directions: Annotated[Pair[str] | None, BySide(Words(60))] = None
    """What the timing sheet calls the traffic from each end, such as "northbound"."""
    network: Annotated[Path | None, FilePath()] = None
    """A folder that `insert` wrote, in whose network the lane lies."""

    @property
    def crossing_times(self) -> Pair[float]:
        """The travel time as given, or length over speed."""
        if self.travel_time is not None:
            return self.travel_time
        if self.length is None or self.speed is None:
            missing = [key for key in ("length", "speed") if getattr(self, key) is None]
            raise InputError(
                f"The lane has no {' and no '.join(missing)}. Give lane.length and lane.speed "
                '(such as "300 m" and "30 km/h"), or lane.travel_time.'
            )
        return Pair(self.length / self.speed.left, self.length / self.speed.right)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if None not in (self.length, self.speed, self.travel_time):
            raise InputError(
                "lane.length, lane.speed and lane.travel_time are all given, but any two of "
                "them fix the third. Leave one out."
            )
        if (longest := max(self.crossing_times)) > _LONGEST_CROSSING:
            raise InputError(
                f"lane.length over lane.speed is {longest / 3600:.3g} h, but a crossing may take "
                f"at most {_LONGEST_CROSSING // 3600} h. Check their units."
            )
        return self


class DemandTable(CountOptions):
    left: _Flow = None
    right: _Flow = None
    batch_mean: Annotated[float | None, Number(1, 20)] = None
    batch_sizes: Annotated[tuple[tuple[int, float], ...] | None, Weights(largest=200)] = None
    counts: Annotated[Path | None, FilePath()] = None

    @property
    def flows(self) -> Pair[float]:
        if self.left is not None and self.right is not None:
            return Pair(self.left, self.right)
        if self.counts is not None:
            raise InputError(
                f"demand.counts is {self.counts}, but this needs steady flows. "
                'Give demand.left and demand.right, such as "300 veh/h".'
            )
        missing = " and no ".join(f"demand.{side}" for side in SIDES if getattr(self, side) is None)
        raise InputError(
            f'There is no {missing}. Give a flow for each side, such as "300 veh/h", '
            "or demand.counts."
        )

    @property
    def batch(self) -> Batch:
        if self.batch_sizes is None:
            return Batch.geometric(self.batch_mean or 1)
        weights = {size: weight for size, weight in self.batch_sizes if weight}
        total = sum(weights.values())
        return Batch(tuple(weights.get(size + 1, 0) / total for size in range(max(weights))))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.batch_mean is not None and self.batch_sizes is not None:
            raise InputError("demand.batch_mean and demand.batch_sizes are both given. Keep one.")
        if self.counts is not None and (self.left, self.right) != (None, None):
            raise InputError(
                "demand.counts stands in place of demand.left and demand.right. "
                "Give the counts or the flows, not both."
            )
        for key in CountOptions.model_fields:
            if self.counts is None and getattr(self, key) is not None:
                raise InputError(
                    f"{option(key)} says how to read counts, but there are none. "
                    f"Give {option('counts')}, or leave it out."
                )
        return self


class SignalTable(TomlTable):
    model_config = ConfigDict(title="signal")

    control: Annotated[ControlKind | None, Choice(get_args(ControlKind))] = None
    """None is periodic."""
    clearance: Annotated[Clearance, Choice(get_args(Clearance))] = "fixed"
    detector_range: Annotated[float | None, Quantity("length", "0 m", "20 km")] = None
    extension: Annotated[Pair[float] | None, BySide(Quantity("time", "0 s", "1 h"))] = None
    """Dialled in for actuated control, and so not tuned. So is `dialled_max_green`."""
    dialled_max_green: Annotated[Pair[float] | None, BySide(Quantity("time", "1 s", "24 h"))] = None
    amber: _Moment = None
    red_amber: _Moment = None
    min_green: Annotated[float | None, Quantity("time", most="24 h")] = None
    max_green: _Bound = None
    max_cycle: _Bound = None
    max_red: _Bound = None
    max_queue: Annotated[Pair[QueueSize | None] | None, ByEitherSide(QueueField())] = None
    all_red: Annotated[Pair[float] | None, BySide(Quantity("time", most="12 h"))] = None
    """By the side whose vehicles it clears."""
    clearance_speed: Annotated[float | None, _SPEED] = None
    hold: Annotated[bool | None, Switch()] = None
    risk: Annotated[float, Quantity("share", "1e-9", "50%")] = 0.001

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_green and self.max_green and self.min_green > self.max_green:
            raise InputError(
                f"signal.min_green is {self.min_green:g} s, more than signal.max_green, "
                f"{self.max_green:g} s. Lower the one or raise the other."
            )
        return self


class VehiclesTable(TomlTable):
    model_config = ConfigDict(title="vehicles")

    model: Annotated[Literal["realistic", "ideal"], Choice(("realistic", "ideal"))] = "realistic"
    heavy_share: Annotated[float, Quantity("share")] = 0.0
    """Left out, it is that of the counts, where they have classes."""
    types: Annotated[Path | None, FilePath()] = None
    types_xml: Annotated[str | None, Words(MOST_TYPES_BYTES, lines=True)] = None
    """The text of `types`, so that the scenario needs no file."""
    step_length: Annotated[float | None, Quantity("time", "0.001 s", "10 s")] = None
    sumo_options: Annotated[str | None, Words(2000)] = None
    """Those that change how vehicles drive, as NAME=VALUE with spaces between."""
    longest: Annotated[float | None, Quantity("length", "1 m", "1 km")] = None
    """The all-red is sized for a vehicle of this length, if the fleet has none as long."""
    start_loss: _Moment = None
    end_loss: _Moment = None
    stop_cost: _Moment = None
    crossing_time: _Crossings = None

    @property
    def has_own_share(self) -> bool:
        return "heavy_share" in self.model_fields_set

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.heavy_share and self.types_xml is not None:
            raise InputError(
                "vehicles.heavy_share mixes the default car and truck, which vehicles.types "
                "replaces. Leave one out; a vTypeDistribution in the file sets its shares."
            )
        # SUMO counts time in whole milliseconds.
        step = (self.step_length or 1) * 1000
        if not math.isclose(step, round(step)):
            raise InputError(
                f"vehicles.step_length is {self.step_length:g} s, but SUMO takes whole "
                'milliseconds. Give one such as "0.5 s", "0.25 s" or "0.1 s".'
            )
        if self.model == "ideal" and 1000 % round(step):
            raise InputError(
                f"vehicles.step_length is {self.step_length:g} s, but for ideal vehicles it must "
                'divide 1 s into whole milliseconds. Give one such as "0.5 s" or "0.1 s".'
            )
        return self
