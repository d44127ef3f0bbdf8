"""Draws small SUMO scenarios with features from SUMO's documentation, placed around the works.

The road runs from west to east over the edges w, e and x, and back over -x, -e and -w. The works
lie on e. A slow bypass, n and s, joins the two ends of e.

    W --w-- A --------e-------- B --x-- E
             \\--n--- N ---s---/
"""

import random
from dataclasses import dataclass

from lxml import etree

from onelane.networks.binaries import run_program

NODES = {"W": (-300, 0), "A": (0, 0), "B": (600, 0), "E": (900, 0), "N": (300, 400)}
EDGES = {"w": "WA", "e": "AB", "x": "BE", "n": "AN", "s": "NB"}
ROUTES = {"left": ("w", "e", "x"), "right": ("-x", "-e", "-w")}
BYPASSES = {"left": ("w", "n", "s", "x"), "right": ("-x", "-s", "-n", "-w")}
ROAD_LENGTH = 600
WORKS_LENGTH = 100
PLACES = ("before", "approach", "stop line", "inside", "inside", "lane end", "exit", "beyond")

# onelane calibrates each mixture of types anew, which takes far longer than the rest of a case.
# So most scenarios have a single type from this small pool, and share its cached calibration.
TYPES = {
    "car": {},
    "heir": {"refId": "base", "speedFactor": "normc(0.8,0.15,0.5,1.2)"},
    "spread": {"speedFactor": "0.9", "speedDev": "0.2"},
    "idm": {"carFollowModel": "IDM", "tau": "1.4", "accel": "1.5"},
    "late": {"jmDriveAfterYellowTime": "3", "jmDriveAfterRedTime": "2", "jmStoplineGap": "3"},
    "sleepy": {"startupDelay": "1.5", "sigma": "0.9", "actionStepLength": "2", "tau": "2"},
    "van": {"vClass": "delivery"},
    "truck": {"vClass": "truck"},
}
RARE_TYPES = {
    "bus": {"vClass": "bus"},
    "trailer": {"vClass": "trailer"},
    "bicycle": {"vClass": "bicycle"},
    "moped": {"vClass": "moped"},
    "tractor": {"vClass": "truck", "maxSpeed": "4"},
    "crawler": {"refId": "base", "desiredMaxSpeed": "3"},
}
MIXED_SHARE = 0.3
DEVICES = ("vehroute", "tripinfo", "fcd", "emissions", "rerouting", "battery")


@dataclass(frozen=True)
class Scenario:
    features: tuple[str, ...]
    start: int
    """Where the works begin along e, in metres."""


def add(parent, tag, **attributes):
    texts = {key.rstrip("_"): str(value) for key, value in attributes.items()}
    return etree.SubElement(parent, tag, texts)


def write(root, path):
    etree.ElementTree(root).write(path, pretty_print=True)


class Draft:
    """A scenario while its features are being added."""

    def __init__(self, draw):
        self.draw, self.features, self.count = draw, [], 0
        self.routes, self.additional = etree.Element("routes"), etree.Element("additional")
        self.begin = draw.choice((0, 0, 0, 600, 25200))
        self.end = self.begin + draw.choice((900, 1200, 1800))
        self.start = draw.choice((150, 250, 330))
        self.type = draw.choice(list(TYPES))
        self.is_mixed = draw.random() < MIXED_SHARE
        self.options, self.net_options, self.restrictions = {}, [], {}
        self.has_footway = draw.random() < 0.4
        self.types = {"base": add(self.additional, "vType", id="base", speedDev=0.05, length=4.5)}
        self.define(self.type)
        for side in ROUTES:
            add(self.additional, "route", id=side, edges=" ".join(ROUTES[side]))
            add(self.additional, "route", id=f"{side}_bypass", edges=" ".join(BYPASSES[side]))

    def note(self, *words):
        self.features.append(" ".join(words))

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def define(self, name):
        if name not in self.types:
            self.types[name] = add(self.additional, "vType", id=name, **(TYPES | RARE_TYPES)[name])
        return name

    def any_type(self):
        if not self.is_mixed:
            return self.type
        return self.define(self.draw.choice([*TYPES, *RARE_TYPES, *RARE_TYPES]))

    def side(self):
        return self.draw.choice(list(ROUTES))

    def lane(self, edge):
        return f"{edge}_{int(self.has_footway)}"

    def spot(self, side, place=None):
        """A place's name, with an edge and a position there, for traffic from this side."""
        place = place or self.draw.choice(PLACES)
        entry = self.start if side == "left" else ROAD_LENGTH - self.start - WORKS_LENGTH
        leave = entry + WORKS_LENGTH
        index, low, high = {
            "before": (0, 60, 250),
            "approach": (1, 40, entry - 20),
            "stop line": (1, entry - 6, entry + 6),
            "inside": (1, entry + 25, leave - 10),
            "lane end": (1, leave - 6, leave + 6),
            "exit": (1, leave + 25, ROAD_LENGTH - 50),
            "beyond": (2, 40, 250),
        }[place]
        return place, ROUTES[side][index], self.draw.randint(low, high)

    def interval(self):
        if self.draw.random() < 0.5:
            return {"begin": self.begin, "end": self.end}
        begin = self.draw.randint(self.begin, self.end - 400)
        return {"begin": begin, "end": begin + self.draw.randint(200, 400)}

    def flow(self, side, per_hour, **given):
        rate = per_hour / 3600
        rates = {
            "vehsPerHour": per_hour,
            "period": self.draw.choice((f"{1 / rate:.1f}", f"exp({rate:.4f})")),
            "probability": f"{rate:.4f}",
            "number": max(1, round(rate * (self.end - self.begin))),
        }
        kind = self.draw.choice(list(rates))
        way = {} if "from_" in given or "route" in given else {"route": side}
        given = {"type": self.type, kind: rates[kind], **way, **given}
        return add(self.routes, "flow", id=self.name("f"), begin=self.begin, end=self.end, **given)

    def few(self, side, **given):
        """A thin flow, for a feature that only some vehicles have."""
        return self.flow(side, self.draw.randint(8, 30), type=self.any_type(), **given)

    def stopping_place(self, tag, side, place=None, **given):
        place, edge, position = self.spot(side, place)
        name, lane = self.name(tag), self.lane(edge)
        span = {"startPos": position - 20, "endPos": position}
        add(self.additional, tag, id=name, lane=lane, **span, **given)
        return place, edge, name


def main_traffic(draft, side):
    draw, route, per_hour = draft.draw, ROUTES[side], draft.draw.randint(100, 260)
    given = {"type": draft.type}
    if draft.is_mixed and draw.random() < 0.7:
        members = f"{draft.type} {draft.any_type()}"
        given["type"] = draft.name("mix")
        shares = {"vTypes": members, "probabilities": "0.85 0.15"}
        add(draft.additional, "vTypeDistribution", id=given["type"], **shares)
        draft.note("vTypeDistribution", members)
    if draw.random() < 0.4:
        given["departSpeed"] = draw.choice(("max", "desired", "random", "avg", "speedLimit"))
    form = draw.choice(("route", "from-to", "via", "routeDistribution", "trips", "vehicles"))
    draft.note(side, "by", form)
    if form in ("from-to", "via", "trips"):
        given |= {"from_": route[0], "to": route[-1]} | ({"via": route[1]} if form == "via" else {})
    elif form == "routeDistribution":
        given["route"] = draft.name("choice")
        choice = add(draft.additional, "routeDistribution", id=given["route"])
        add(choice, "route", refId=side, probability=3)
        add(choice, "route", refId=f"{side}_bypass", probability=1)
    if form not in ("trips", "vehicles"):
        draft.flow(side, per_hour, **given)
        return
    time = draft.begin
    while (time := time + draw.expovariate(per_hour / 3600)) < draft.end:
        vehicle = add(draft.routes, form[:-1], id=draft.name("v"), depart=f"{time:.1f}", **given)
        if form == "vehicles":
            add(vehicle, "route", edges=" ".join(route))


def other_vehicles(draft):
    given = {}
    if draft.is_mixed and draft.draw.random() < 0.5:
        given["speedFactor"] = draft.draw.choice((0.4, 0.7, 1.3))
    flow = draft.few(draft.side(), **given)
    draft.note("flow of", flow.get("type"), *(f"{key}={value}" for key, value in given.items()))


def trips_that_start_or_end_nearby(draft):
    side = draft.side()
    place, edge, position = draft.spot(side)
    if draft.draw.random() < 0.5:
        draft.note("departures", place)
        ends = {"from_": edge, "departPos": position, "to": ROUTES[side][-1]}
    else:
        draft.note("arrivals", place)
        ends = {"from_": ROUTES[side][0], "to": edge, "arrivalPos": position}
    draft.flow(side, draft.draw.randint(20, 120), **ends)


def edge_type_with_restrictions(draft):
    draft.note("edge type with restrictions")
    classes = ("passenger", "truck", "delivery", "bus")
    draft.restrictions = {name: draft.draw.choice((6, 11, 16)) for name in classes}


def calibrator(draft):
    draw, side = draft.draw, draft.side()
    place, edge, position = draft.spot(side)
    kind = draw.choice(("flow", "speed", "type") if draft.is_mixed else ("flow", "speed"))
    draft.note("calibrator of", kind, place)
    given = {"type": draft.any_type()} if kind != "speed" else {"speed": draw.choice((5, 8, 11))}
    if kind == "flow":
        given |= {"vehsPerHour": draw.choice((60, 200, 360)), "route": side, "departSpeed": "max"}
    where = draw.choice(({"edge": edge}, {"lane": draft.lane(edge)}))
    element = add(draft.additional, "calibrator", id=draft.name("c"), pos=position, **where)
    add(element, "flow", **draft.interval(), **given)


def variable_speed_sign(draft):
    _, edge, _ = draft.spot(draft.side())
    draft.note("variable speed sign on", edge)
    sign = add(draft.additional, "variableSpeedSign", id=draft.name("s"), lanes=draft.lane(edge))
    times = draft.interval()
    add(sign, "step", time=times["begin"], speed=draft.draw.choice((3, 6, 20)))
    add(sign, "step", time=times["end"], speed=-1)


def rerouter(draft):
    draw, side = draft.draw, draft.side()
    first, road, last = ROUTES[side]
    kind, edge, given = draw.choice(
        (
            ("closingReroute", first, {"id": road}),
            ("closingReroute", first, {"id": road, "allow": "bus pedestrian"}),
            ("closingLaneReroute", first, {"id": draft.lane(road), "allow": "bus"}),
            ("closingReroute", first, {"id": BYPASSES[side][1]}),
            ("destProbReroute", first, {"id": draw.choice((road, BYPASSES[side][1]))}),
            ("destProbReroute", road, {"id": draw.choice((last, "terminateRoute"))}),
            ("routeProbReroute", first, {"id": f"{side}_bypass"}),
        )
    )
    draft.note(kind, "of", given["id"], "on", edge)
    share = 1 if "allow" in given else draw.choice((0.4, 1))
    element = add(draft.additional, "rerouter", id=draft.name("r"), edges=edge, probability=share)
    add(add(element, "interval", **draft.interval()), kind, **given)


def parking_search(draft):
    side = draft.side()
    places = [PLACES[index] for index in sorted(draft.draw.sample(range(len(PLACES)), 2))]
    draft.note("parking search", " then ".join(places))
    areas = [
        draft.stopping_place("parkingArea", side, place, roadsideCapacity=spaces)
        for place, spaces in zip(places, (1, 6), strict=True)
    ]
    edges = " ".join(dict.fromkeys((ROUTES[side][0], areas[0][1])))
    element = add(draft.additional, "rerouter", id=draft.name("r"), edges=edges)
    interval = add(element, "interval", begin=draft.begin, end=draft.end + 3600)
    for *_, name in areas:
        add(interval, "parkingAreaReroute", id=name, visible=draft.draw.choice(("true", "false")))
    add(draft.few(side), "stop", parkingArea=areas[0][2], duration=draft.draw.choice((100, 240)))


def stop_at_a_stopping_place(draft):
    draw, side = draft.draw, draft.side()
    tag = draw.choice(("busStop", "containerStop", "chargingStation", "parkingArea"))
    given = {"roadsideCapacity": 3} if tag == "parkingArea" else {}
    place, _, name = draft.stopping_place(tag, side, **given)
    draft.note(tag, place)
    add(draft.few(side), "stop", **{tag: name}, duration=draw.choice((10, 30, 60)))


def stop_on_a_lane(draft):
    draw, side = draft.draw, draft.side()
    kind = draw.choice(("stop", "parking", "waypoint", "until", "jump"))
    place, edge, position = draft.spot(side)
    draft.note(kind, place)
    where = {"lane": draft.lane(edge), "endPos": position}
    if kind == "until":
        depart = draw.randint(draft.begin, draft.end - 400)
        given = {"id": draft.name("v"), "type": draft.any_type(), "route": side, "depart": depart}
        add(add(draft.routes, "vehicle", **given), "stop", **where, until=depart + 200)
        return
    given = {
        "stop": {"duration": draw.choice((5, 40))},
        "parking": {"duration": draw.choice((30, 200)), "parking": "true"},
        "waypoint": {"startPos": position - 30, "speed": draw.choice((2, 5))},
        "jump": {"duration": 5, "jump": draw.choice((0, 20))},
    }[kind]
    flow = draft.few(side)
    add(flow, "stop", **where, **given)
    if kind == "jump" and edge == ROUTES[side][0] and draw.random() < 0.7:
        place, edge, position = draft.spot(side, draw.choice(PLACES[1:]))
        draft.note("landing", place)
        add(flow, "stop", lane=draft.lane(edge), endPos=position, duration=5)


def ride(draft):
    """A vehicle waits at a triggered stop for its passenger."""
    draw, side = draft.draw, draft.side()
    place, edge, position = draft.spot(side)
    draft.note("triggered stop and ride", place)
    depart, name = draw.randint(draft.begin, draft.end - 400), draft.name("v")
    vehicle = add(draft.routes, "vehicle", id=name, type=draft.type, route=side, depart=depart)
    waits = {"triggered": "person", "parking": draw.choice(("true", "false"))}
    add(vehicle, "stop", lane=draft.lane(edge), startPos=position - 15, endPos=position, **waits)
    person = add(draft.routes, "person", id=f"p{name}", depart=depart + 120, departPos=position - 5)
    add(person, "ride", from_=edge, to=ROUTES[side][-1], lines=name)


def walkers(draft):
    draw, side = draft.draw, draft.side()
    place, edge, position = draft.spot(side)
    draft.note("walks from", place, "on a footway" if draft.has_footway else "with no footway")
    given = {"period": draw.choice((60, 200)), "departPos": position, **draft.interval()}
    people = add(draft.routes, "personFlow", id=draft.name("p"), **given)
    add(people, "walk", from_=edge, to=ROUTES[side][draw.choice((1, 2))], arrivalPos=280)


def device(draft):
    draw = draft.draw
    name, is_on = draw.choice(DEVICES), draw.random() < 0.4
    owner = draw.choice(("option", "vType", "flow"))
    draft.note("device", name, "on" if is_on else "off", "by", owner)
    if is_on and name in ("vehroute", "tripinfo", "fcd"):
        draft.options[f"{name}-output"] = f"{name}.xml"
    if owner == "option":
        draft.options[f"device.{name}.probability"] = draw.choice((0.5, 1)) if is_on else 0
        return
    element = draft.types[draft.type] if owner == "vType" else draft.few(draft.side())
    add(element, "param", key=f"has.{name}.device", value=str(is_on).lower())


def detector(draft):
    draw, side = draft.draw, draft.side()
    kind = draw.choice(("loop", "long loop", "instant loop", "area", "entry-exit"))
    place, edge, position = draft.spot(side)
    draft.note(kind, "detector", place)
    name = draft.name("d")
    output = {"id": name, "file": f"{name}.xml"}
    where = {"lane": draft.lane(edge), "pos": position - 10}
    if kind == "entry-exit":
        element = add(draft.additional, "entryExitDetector", **output, period=300)
        add(element, "detEntry", **where)
        add(element, "detExit", lane=draft.lane(ROUTES[side][2]), pos=270)
        return
    tag, given = {
        "loop": ("inductionLoop", {"period": 300}),
        "long loop": ("inductionLoop", {"period": 300, "length": 20}),
        "instant loop": ("instantInductionLoop", {}),
        "area": ("laneAreaDetector", {"period": 300, "length": draw.choice((20, 150))}),
    }[kind]
    add(draft.additional, tag, **output, **where, **given)


def network_option(draft):
    option = draft.draw.choice(("--opposites.guess", "--lefthand"))
    draft.note(option)
    draft.net_options += [option] * (option not in draft.net_options)


def simulation_option(draft):
    choices = [("end", draft.end), ("scale", 1.2), ("time-to-teleport", 120), ("seed", 7)]
    if draft.is_mixed:  # These need a calibration of their own too.
        choices += 2 * [("step-length", 0.5), ("step-length", 0.4), ("default.speeddev", 0.2)]
        choices += [("step-method.ballistic", "true")]
    name, value = draft.draw.choice(choices)
    draft.note(f"{name}={value}")
    draft.options[name] = value


FEATURES = {
    other_vehicles: 2,
    trips_that_start_or_end_nearby: 2,
    edge_type_with_restrictions: 1,
    calibrator: 3,
    variable_speed_sign: 2,
    rerouter: 2,
    parking_search: 1,
    stop_at_a_stopping_place: 2,
    stop_on_a_lane: 4,
    ride: 1,
    walkers: 1,
    device: 2,
    detector: 2,
    network_option: 2,
    simulation_option: 2,
}
"""Each with its weight in the draw."""


def write_scenario(draw: random.Random, folder):
    """Write s.sumocfg and its files. SUMO may reject some draws."""
    draft = Draft(draw)
    draft.note("type", draft.type)
    for side in ROUTES:
        main_traffic(draft, side)
    for feature in draw.choices(list(FEATURES), list(FEATURES.values()), k=draw.randint(2, 5)):
        feature(draft)
    _write_network(draft, folder)
    # SUMO needs the demand in order of time, and each type before its first use.
    draft.routes[:] = sorted(draft.routes, key=lambda x: float(x.get("depart") or x.get("begin")))
    draft.additional[:] = sorted(draft.additional, key=lambda element: element.tag != "vType")
    write(draft.routes, folder / "r.rou.xml")
    write(draft.additional, folder / "a.add.xml")
    files = {"net-file": "n.net.xml", "route-files": "r.rou.xml", "additional-files": "a.add.xml"}
    config = etree.Element("configuration")
    for name, value in {**files, "begin": draft.begin, **draft.options}.items():
        add(config, name, value=value)
    write(config, folder / "s.sumocfg")
    return Scenario(tuple(draft.features), draft.start)


def _write_network(draft, folder):
    nodes, edges, types = map(etree.Element, ("nodes", "edges", "types"))
    for name, (x, y) in NODES.items():
        add(nodes, "node", id=name, x=x, y=y)
    footway = {"sidewalkWidth": 2} if draft.has_footway else {}
    road = add(types, "type", id="road", speed=13.89, priority=2, numLanes=1, **footway)
    add(types, "type", id="bypass", speed=6, priority=1, numLanes=1, **footway)
    for vehicle_class, speed in draft.restrictions.items():
        add(road, "restriction", vClass=vehicle_class, speed=speed)
    for name, (start, end) in EDGES.items():
        kind = "bypass" if "N" in (start, end) else "road"
        # A given length keeps positions on e the same whatever the junctions' size.
        given = {"type": kind} | ({"length": ROAD_LENGTH} if name == "e" else {})
        add(edges, "edge", id=name, from_=start, to=end, **given)
        add(edges, "edge", id=f"-{name}", from_=end, to=start, **given)
    for root, name in ((nodes, "n.nod.xml"), (edges, "n.edg.xml"), (types, "n.typ.xml")):
        write(root, folder / name)
    inputs = ["-n", "n.nod.xml", "-e", "n.edg.xml", "-t", "n.typ.xml", "--no-turnarounds"]
    areas = ["--walkingareas"] if draft.has_footway else []
    run_program("netconvert", [*inputs, *areas, *draft.net_options, "-o", "n.net.xml"], cwd=folder)
