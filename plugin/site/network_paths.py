"""The paths through a site in a user's network, whose junctions are as wide as they were drawn."""

from onelane.core.arms.paths import ArmPath, SitePaths
from onelane.core.model import SIDES, Arm, Pair, PerArm, Side, other, per_arm
from onelane.networks.layout import Lane, Movement, SiteLayout
from onelane.plugin.site.side_roads import turning_shares
from onelane.scenarios import Scenario

WALKING_SPEED = 1.2
"""Metres per second, at which a crossing is cleared."""
_SHORTEST_AMBER = 3.0


def network_paths(layout: SiteLayout, scenario: Scenario) -> SitePaths | None:
    """For a scenario whose side roads are the layout's. None if there are none."""
    if not layout.side_roads:
        return None
    assert scenario.lane.speed is not None
    speeds = scenario.lane.speed

    def paths(arm: Arm) -> tuple[ArmPath, ...]:
        shares = zip(layout[arm].movements, _shares(layout, scenario, arm), strict=True)
        return tuple(_path(layout, arm, way, share, speeds) for way, share in shares)

    return per_arm(layout.arms, paths)


def always_served(layout: SiteLayout, flows: PerArm[float]) -> tuple[Arm, ...]:
    """The side roads that cannot wait for a call: nobody on foot makes one, nor on a short road."""
    walks = (crosswalk.walks_with for crosswalk in layout.crosswalks)
    idle = (arms[0] for arms in walks if not any(arm in SIDES or flows[arm] for arm in arms))
    return tuple(arm for arm in dict.fromkeys([*layout.cramped, *idle]) if arm not in SIDES)


def heading(layout: SiteLayout, arm: Arm, way: Movement) -> Side:
    """The end that it drives towards. One that only crosses the lane counts for the nearer."""
    nearer: Side = "left" if layout[arm].position <= layout.right.position / 2 else "right"
    return way.towards or nearer


def _shares(layout: SiteLayout, scenario: Scenario, arm: Arm) -> list[float]:
    """Each of the scenario's turning shares goes to the movement that is most like it."""
    ways = layout[arm].movements
    shares = [0.0] * len(ways)
    for to, share in turning_shares(scenario)[arm].items():
        alike = [(way.to == to, heading(layout, arm, way) == to) for way in ways]
        shares[alike.index(max(alike))] += share
    return shares


def _path(
    layout: SiteLayout, arm: Arm, way: Movement, share: float, speeds: Pair[float]
) -> ArmPath:
    like = next((side for side in SIDES if side == arm), other(heading(layout, arm, way)))
    main_road = {*layout.left.inside, *layout.right.inside}

    def metres(lane: Lane) -> float:
        """A slow turn counts for as far as the main road's traffic drives in that time."""
        return lane.length * (1.0 if lane in main_road else max(speeds[like] / lane.speed, 1.0))

    def conflict(entering: Arm) -> float:
        blocking = {lane for section in layout.blocking(entering) for lane in section.lanes}
        # Those who stepped out as the walk ended are in its way too.
        walks = (
            (crosswalk.lane.length / WALKING_SPEED - _SHORTEST_AMBER) * speeds[like]
            for crosswalk in layout.crosswalks
            if arm in crosswalk.walks_with and entering not in crosswalk.walks_with
        )
        return max([sum(metres(lane) for lane in way.inside if lane in blocking), *walks])

    stages = (set(crosswalk.walks_with) for crosswalk in layout.crosswalks)
    with_crossing = any(arm in each and each.isdisjoint(SIDES) for each in stages)
    length = max(sum(map(metres, way.inside)), 1.0)
    return ArmPath(share, like, length, per_arm(layout.arms, conflict), with_crossing)
