import csv

import pytest
import traci

from onelane.core.errors import InputError
from onelane.networks.binaries import binary
from onelane.plugin import Controller, run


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


def test_a_folder_with_no_plan_is_refused(tmp_path):
    with pytest.raises(InputError, match="onelane plan"):
        Controller.from_folder(tmp_path)
