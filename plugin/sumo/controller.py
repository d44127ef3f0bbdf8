"""Runs any control through TraCI, behind the interlock."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

import traci

from onelane.core.control import Control
from onelane.core.control.interlock import SignalController
from onelane.core.control.periodic import Periodic
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.control.rule import SLACK
from onelane.core.control.supervision import DetectorFault, SupervisedController
from onelane.core.errors import InputError
from onelane.core.model import Arm
from onelane.core.timing import Schedule
from onelane.networks.layout import SiteLayout
from onelane.networks.program.detectors import call_detectors
from onelane.plugin.sumo.blockage import Blockage
from onelane.plugin.sumo.readings import DetectorReadings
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
    lane locked, `fault` names a detector that failed, and `waits` holds the seconds each vehicle
    had lost when it entered. After `traci.load` the controller starts afresh, and so do these.
    """

    def __init__(
        self,
        layout: SiteLayout,
        control: Control | Schedule | None = None,
        connection: Any = traci,
        *,
        schedule: Schedule | None = None,
    ) -> None:
        """A schedule stands for its periodic control. With neither, it only watches SUMO's own."""
        control = control or schedule
        if control is not None and not isinstance(control, Control):
            control = Periodic(control)
        self._layout = layout
        self._first_detector = layout.sections[0].id
        self._control = control
        self._sumo = connection
        self._start(connection.simulation.getTime())

    def _start(self, now: float) -> None:
        layout, control, connection = self._layout, self._control, self._sumo
        if self._first_detector not in connection.lanearea.getIDList():
            raise InputError(
                "The simulation that SUMO has loaded lacks the detectors of this shared lane. "
                "Load the run.sumocfg that onelane wrote, or remove the controller with "
                "traci.removeStepListener before you load another scenario."
            )
        self.waits: dict[str, float] = {}
        self._now = now
        self._watch = LaneWatch(layout, connection)
        self._step_length = float(connection.simulation.getDeltaT())
        self._signal = None if control is None else self._take_over(control, now)
        self._readings = None
        if control and (control.responsive or control.intergreen.clearance == "timed"):
            self._readings = DetectorReadings(layout, control, connection)
        waiting = control.on_demand if isinstance(control, Periodic) else ()
        self._call_detectors = {arm: tuple(call_detectors(layout, arm)) for arm in waiting}
        self._shown = ""
        self._next_decision = self._next_question = -math.inf
        plans = control.schedule[1:] if isinstance(control, Periodic) else ()
        self._switches = [*(entry.start for entry in plans if entry.start > now), math.inf]
        self.update(now)

    @classmethod
    def from_folder(cls, folder: str | PathLike[str], connection: Any = traci) -> "Controller":
        """`connection` is `traci`, `libsumo` or a labelled connection, already started."""
        setup = read_setup(Path(folder))
        return cls(setup.layout, setup.control, connection)

    @property
    def head_on(self) -> int:
        return self._watch.head_on

    @property
    def gridlock(self) -> bool:
        return self._watch.gridlock

    @property
    def fault(self) -> DetectorFault | None:
        """The failure of a detector, after which the periodic fall-back plan runs."""
        return self._signal.fault if isinstance(self._signal, SupervisedController) else None

    @property
    def blockages(self) -> tuple[Blockage, ...]:
        """Each time that vehicles stood in the lane, and what held them up."""
        return tuple(self._watch.blocking.blockages)

    def step(self, t: float = 0) -> bool:
        """Called by TraCI after each simulation step."""
        self.update(self._sumo.simulation.getTime())
        vehicle = self._sumo.vehicle
        for name in self._watch.inside():
            if name not in self.waits:
                self.waits[name] = vehicle.getTimeLoss(name) + vehicle.getDepartDelay(name)
        return True

    def update(self, now: float) -> None:
        """Look at the lane and set the signal."""
        if self._was_reloaded(now):
            self._start(now)
            return
        self._now = now
        self._watch.look(now)
        if self._signal is None:
            return
        if self._has_news(self._signal, now) or now >= self._next_decision - SLACK:
            self._next_decision = self._signal.update(now)
        while now > self._switches[0] + self._step_length / 2:
            # In the step just past, the WAUT put its own program in place of ours.
            self._shown = ""
            del self._switches[0]
        lamps = self._signal.interlock
        state = self._layout.signal_state(lamps.arm, lamps.colour)
        if state != self._shown:
            self._sumo.trafficlight.setRedYellowGreenState(self._layout.tls_id, state)
            self._shown = state

    def next_update(self, now: float) -> float:
        """The first step at which anything can need a decision; those before may be skipped."""
        if self._signal is None:
            return now + _WATCH_ONLY_SLEEP
        if self._readings is not None:
            return round(now + self._step_length, 3)
        lamps, wanted = self._signal.interlock, self._signal.wanted
        if lamps.colour == "r" and wanted and lamps.is_held(wanted):
            steps = self._steps_to_clear(wanted, now)
        elif lamps.colour != "r" and lamps.arm in self._watch.blocked:
            steps = 1
        else:
            sleep = min(self._next_decision - now, _LONGEST_SLEEP)
            steps = math.ceil(sleep / self._step_length - 1e-3)
        sleep = min(steps * self._step_length, _LONGEST_SLEEP, self._switches[0] - now)
        return round(now + max(sleep, self._step_length), 3)

    def _take_over(self, control: Control, now: float) -> SignalController:
        """A green that SUMO's own program shows goes on, so that no short red interrupts it."""
        signal = SignalController(control)
        if isinstance(control, ResponsiveControl):
            signal = SupervisedController(control, control.supervision, now)
        self._watch.look(now)
        shown = self._sumo.trafficlight.getRedYellowGreenState(self._layout.tls_id)
        colours = self._layout.map(lambda way: str(shown[way.signal_links[0]]))
        not_red = [arm for arm, colour in colours.items() if colour != "r"]
        if len(not_red) == 1 and colours[not_red[0]] == "G":
            signal.continue_green(not_red[0], now)
        for arm, occupied in self._watch.occupied.items():
            if arm in not_red or (occupied and control.responsive):
                signal.interlock.assume_just_served(arm, now)
        return signal

    def _was_reloaded(self, now: float) -> bool:
        """Loading a simulation drops all subscriptions, and loading a state can turn time back."""
        readings = self._sumo.lanearea.getSubscriptionResults(self._first_detector)
        return now < self._now - SLACK or not readings

    def _has_news(self, signal: SignalController, now: float) -> bool:
        """Report the detectors, and say whether the rule must be asked because of them."""
        changed = signal.interlock.blocked != self._watch.blocked
        signal.interlock.blocked = self._watch.blocked
        for arm, occupied in self._watch.occupied.items():
            changed |= occupied != signal.seen[arm].occupied
            signal.report_occupied(arm, occupied)
        changed |= self._readings is None or self._readings.report(signal, now)
        for arm, names in self._call_detectors.items():
            calls = sum(map(self._sumo.lanearea.getLastStepVehicleNumber, names))
            signal.report_calls(arm, calls, now)
        return (isinstance(signal, SupervisedController) and signal.supervise(now)) or changed

    def _steps_to_clear(self, entering: Arm, now: float) -> int:
        """Asking where the last vehicle is costs several looks, so it is not asked each time.

        In between, the count will do: at most one vehicle leaves in a step.
        """
        if now < self._next_question:
            return self._watch.most_in_the_way(entering) - 1
        steps = math.floor(self._watch.least_time_to_clear(entering) / self._step_length)
        self._next_question = now + (steps + _LOOKS_A_QUESTION) * self._step_length
        return steps
