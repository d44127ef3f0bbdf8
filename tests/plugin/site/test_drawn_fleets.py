"""Fleets and options drawn from SUMO's schemas are refused, warned of, or meet nobody head-on."""

import math
import os
import random
from typing import get_args

import pytest
from lxml import etree

from onelane.core.errors import InfeasibleError, InputError
from onelane.networks import xml
from onelane.networks.sumo_entries import handling
from onelane.plugin import insert
from onelane.scenarios.tables import SignalTable

DRAWS = range(*map(int, os.environ.get("ONELANE_TEST_FLEETS", "6").split(":")))
RULES = get_args(SignalTable.model_fields["clearance"].annotation)
CLASSES = ("passenger", "passenger", "truck", "bus", "trailer", "bicycle", "moped", "emergency")
SIGNAL = (
    *("jmDriveAfterRedTime", "jmDriveAfterYellowTime", "jmDriveRedSpeed", "jmStoplineGap"),
    *("actionStepLength", "startupDelay", "sigma", "sigmaStep", "accel", "decel", "tau"),
)
RANGES = {
    "maxSpeed": (3, 30),
    "desiredMaxSpeed": (3, 30),
    "length": (2, 25),
    "speedDev": (0.01, 0.1),
    "default.speeddev": (0.01, 0.1),
    "jmDriveAfterRedTime": (0.5, 40),
    "scale": (0.5, 1.2),
    "step-length": (0.3, 1.2),
    "lateral-resolution": (0.5, 3),
    "tau": (0.9, 2.5),
    "decel": (1.5, 6),
    "accel": (0.5, 3),
    "lcOvertakeDeltaSpeedFactor": (0.1, 1),
}
NOT_DRAWN = ("begin", "end", "probability", "speedFactor", "help", "version", "random", "osg-view")


def value(draw, name, entry):
    """Any number or switch that the schema allows, within a range that a road might see."""
    kind = etree.tostring(entry, encoding="unicode").lower()
    if "bool" in kind:
        return "true"
    if not any(word in kind for word in ("float", "timetype", "timeoption")):
        return None
    is_share = "maxinclusive" in kind or name.endswith("probability")
    low, high = RANGES.get(name, (0.1, 1) if is_share else (0.3, 5))
    return f"{math.exp(draw.uniform(math.log(low), math.log(high))):.1f}".replace("0.0", "0.05")


def drawn(draw, entries, names, count):
    chosen = draw.sample(sorted(set(names) & set(entries) - set(NOT_DRAWN)), count)
    return {name: text for name in chosen if (text := value(draw, name, entries[name]))}


def write_scenario(draw, schema, folder):
    routes, types, options = etree.Element("routes"), schema["vType"], schema["option"]
    for name in "ab":
        given = drawn(draw, types, types, 8) | drawn(draw, types, SIGNAL, 2)
        given["speedFactor"] = draw.choice(("normc(1,0.1,0.8,1.2)", "normc(0.8,0.2,0.6,1.3)"))
        if draw.random() < 0.5:
            given["carFollowModel"] = draw.choice(sorted(schema["model"]))
            given["lanesCount"] = "1"
        xml.add(routes, "vType", id=name, vClass=draw.choice(CLASSES), **given)
    for way, ends in enumerate((("wa", "be"), ("eb", "aw"))):
        for name, rate in (("a", 0.025), ("b", 0.01)):
            flow = xml.add(routes, "flow", id=f"{name}{way}", type=name, from_=ends[0], to=ends[1])
            flow.attrib.update({"end": "3600", "period": f"exp({rate})"})
            if draw.random() < 0.2:
                flow.set("speedFactor", f"{draw.uniform(0.3, 1.4):.3f}")
            if draw.random() < 0.1:
                devices = [key.split(".")[1] for key in options if key.endswith(".explicit")]
                xml.add(flow, "param", key=f"has.{draw.choice(devices)}.device", value="true")
    xml.write(routes, folder / "r.rou.xml")
    driving = [name for name in options if handling("option", name).changes_driving]
    given = drawn(draw, options, options, 4) | drawn(draw, options, [*driving, "step-length"], 2)
    config = xml.read(folder / "s.sumocfg")
    for name, text in given.items():
        xml.add(config, name, value=text)
    xml.write(config, folder / "s.sumocfg")


@pytest.mark.slow
@pytest.mark.parametrize("seed", DRAWS)
def test_a_drawn_fleet_is_refused_warned_of_or_safe(
    seed, schema, case, meetings, brief_calibration, record_property
):
    draw, folder = random.Random(seed), case("networks/w99")
    write_scenario(draw, schema, folder)
    rule = {"signal.clearance": draw.choice(RULES), "signal.hold": False}
    try:
        result = insert(folder / "s.sumocfg", folder / "out", edge="ab", length=100, overrides=rule)
    except (InputError, InfeasibleError) as refusal:
        record_property("outcome", f"refused: {refusal}")
        return
    warned = [notice.kind for notice in result.notices if notice.severity != "warning"]
    collides = any(notice.kind == "colliding-fleet" for notice in result.notices)
    met = None if warned else meetings(folder / "out", "--seed", seed)
    record_property("outcome", f"unsafe: {warned}" if warned else f"met {met}, collides {collides}")
    assert warned or met == 0
