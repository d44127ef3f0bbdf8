"""Where a shared lane, its side roads and its signal lie in a built network."""

from onelane.networks.layout.links import from_lane, to_lane
from onelane.networks.layout.reading import read_layout
from onelane.networks.layout.site import (
    Crosswalk,
    Direction,
    Lane,
    Movement,
    Section,
    SiteLayout,
)

__all__ = [
    "Crosswalk",
    "Direction",
    "Lane",
    "Movement",
    "Section",
    "SiteLayout",
    "from_lane",
    "read_layout",
    "to_lane",
]
