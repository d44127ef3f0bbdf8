"""Runs a schedule of signal plans through TraCI."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

import traci

from onelane.core.control import periodic as rule
from onelane.core.model import SIDES, Side, other
from onelane.core.timing import Schedule
from onelane.networks.layout import SiteLayout
from onelane.plugin.sumo.setup import read_setup
from onelane.plugin.sumo.watch import LaneWatch

_LONGEST_SLEEP = 60.0
_WATCH_ONLY_SLEEP = 10.0
_LOOKS_A_QUESTION = 10


class Controller(traci.StepListener):  # type: ignore[misc]
    """Sets the signal of one shared lane, and watches the lane.

    To use it in a TraCI loop of your own, on the files that `plan` or `insert` wrote:

        controller = Controller.from_folder("out")
        traci.addStepListener(controller)

    `head_on` counts the times both directions were inside at once, `gridlock` says whether the
    lane locked, and `waits` holds the seconds each vehicle had lost when it entered.
    """

    def __init__(
        self, layout: SiteLayout, schedule: Schedule | None, connection: Any = traci
    ) -> None:
        """With no schedule it only watches the program that SUMO runs."""
        self.waits: dict[str, float] = {}
        self._layout = layout
        self._schedule = schedule
        self._sumo = connection
        self._watch = LaneWatch(layout, connection)
        self._step_length = float(connection.simulation.getDeltaT())
        self._stage: rule.SignalInterval | None = None
        self._shown = ""
        self._next_question = -math.inf
        self._switch = rule.next_switch(schedule or (), connection.simulation.getTime())
        self.update(connection.simulation.getTime())

    @classmethod
    def from_folder(cls, folder: str | PathLike[str], connection: Any = traci) -> "Controller":
        """`connection` is `traci`, `libsumo` or a labelled connection, already started."""
        setup = read_setup(Path(folder))
        return cls(setup.layout, setup.schedule, connection)

    @property
    def head_on(self) -> int:
        return self._watch.head_on

    @property
    def gridlock(self) -> bool:
        return self._watch.gridlock

    def step(self, t: float = 0) -> bool:
        """Called by TraCI after each simulation step."""
        self.update(self._sumo.simulation.getTime())
        vehicle = self._sumo.vehicle
        for side in SIDES:
            for name in self._watch.inside(side) if self._watch.occupied[side] else ():
                if name not in self.waits:
                    self.waits[name] = vehicle.getTimeLoss(name) + vehicle.getDepartDelay(name)
        return True

    def update(self, now: float) -> None:
        """Look at the lane and set the signal."""
        self._watch.look(now)
        if self._schedule is None:
            return
        stage = self._stage or rule.planned_stage(self._schedule, now)
        self._stage = rule.advance(stage, self._schedule, now, self._watch.occupied)
        state = self._layout.signal_state(self._stage.side, self._stage.colour)
        if now > self._switch + self._step_length / 2:
            # In the step just past, the WAUT put its own program in place of ours.
            self._shown, self._switch = "", rule.next_switch(self._schedule, self._switch)
        if state != self._shown:
            self._sumo.trafficlight.setRedYellowGreenState(self._layout.tls_id, state)
            self._shown = state

    def next_update(self, now: float) -> float:
        """The first step at which anything can need a decision; those before may be skipped."""
        if self._stage is None:
            return now + _WATCH_ONLY_SLEEP
        oncoming = other(self._stage.side)
        if self._stage.colour == "r" and self._stage.is_due(now):
            steps = self._steps_to_clear(oncoming, now)
        elif self._stage.colour != "r" and self._watch.occupied[oncoming]:
            steps = 1
        else:
            steps = math.ceil((self._stage.earliest_end - now) / self._step_length - 1e-3)
        sleep = min(steps * self._step_length, _LONGEST_SLEEP, self._switch - now)
        return round(now + max(sleep, self._step_length), 3)

    def _steps_to_clear(self, oncoming: Side, now: float) -> int:
        """Asking where the last vehicle is costs several looks, so it is not asked each time.

        In between, the count will do: at most one vehicle leaves in a step.
        """
        if now < self._next_question:
            return self._watch.count(oncoming) - 1
        steps = math.floor(self._watch.least_time_to_clear(oncoming) / self._step_length)
        self._next_question = now + (steps + _LOOKS_A_QUESTION) * self._step_length
        return steps
