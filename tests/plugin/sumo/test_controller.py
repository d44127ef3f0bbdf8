import csv

import pytest
import traci

from onelane.core.errors import InputError
from onelane.networks.binaries import binary
from onelane.plugin import Controller, run
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbeds import open_testbed
from onelane.plugin.planning.making import make_plan
from onelane.plugin.planning.options import PlanOptions


@pytest.mark.slow
def test_in_a_users_own_loop_it_gives_the_waits_of_the_managed_run(ideal_works, tmp_path):
    scenario = ideal_works.with_values({"signal.clearance": "detected"})
    run(scenario, tmp_path, periods=(56, 54), hours=0.1, replications=1)
    with (tmp_path / "vehicles.csv").open() as stream:
        managed = {row["vehicle"]: float(row["wait_s"]) for row in csv.DictReader(stream)}

    traci.start([binary("sumo"), "-c", str(tmp_path / "run.sumocfg"), "-W"], label="own")
    sumo = traci.getConnection("own")
    try:
        controller = Controller.from_folder(tmp_path, sumo)
        sumo.addStepListener(controller)
        while sumo.simulation.getMinExpectedNumber() and sumo.simulation.getTime() < 5000:
            sumo.simulationStep()
        assert sumo.trafficlight.getProgram("onelane") == "online"
    finally:
        sumo.close()
    assert (controller.head_on, controller.gridlock) == (0, False)
    assert controller.waits == pytest.approx(managed, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("control", ["periodic", "actuated"])
def test_it_starts_afresh_when_the_simulation_is_loaded_again(ideal_works, tmp_path, control):
    scenario = ideal_works.with_values({"vehicles.step_length": "0.5 s"})
    found = make_plan(scenario, PlanOptions(control=control, with_paper=False, effort=0.01))
    with open_testbed(found, RunSettings(0.1, 1)) as testbed:
        testbed.write(tmp_path, found.control)
    arguments, episodes = ["-c", str(tmp_path / "run.sumocfg"), "-W"], []
    traci.start([binary("sumo"), *arguments], label="reloaded")
    sumo = traci.getConnection("reloaded")
    try:
        controller = Controller.from_folder(tmp_path, sumo)
        sumo.addStepListener(controller)
        for _ in range(2):
            for _ in range(600):
                sumo.simulationStep()
            assert sumo.trafficlight.getProgram("onelane") == "online"
            episodes.append(controller.waits)
            sumo.load(arguments)
        sumo.load(["-n", str(next(tmp_path.glob("*.net.xml")))])
        with pytest.raises(InputError, match="lacks the detectors"):
            sumo.simulationStep()
    finally:
        sumo.close()
    assert episodes[0] is not episodes[1] and len(episodes[0]) > 10
    assert episodes[1] == pytest.approx(episodes[0])


def test_a_folder_with_no_plan_is_refused(tmp_path):
    with pytest.raises(InputError, match="onelane plan"):
        Controller.from_folder(tmp_path)
