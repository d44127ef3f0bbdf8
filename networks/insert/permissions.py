"""The vehicle classes that a lane, or a closure of it, lets in."""

from dataclasses import dataclass

from onelane.networks import xml


@dataclass(frozen=True)
class Permission:
    classes: frozenset[str]
    is_ban: bool
    """Whether `classes` are those kept out, and not those let in."""

    @staticmethod
    def of(element: xml.Element) -> "Permission":
        """Read `allow` or `disallow`. An element with neither lets everyone in."""
        is_ban = not element.get("allow")
        classes = frozenset(element.get("disallow" if is_ban else "allow", "").split())
        if "all" in classes:
            return Permission(frozenset(), not is_ban)
        return Permission(classes, is_ban)

    def __or__(self, other: "Permission") -> "Permission":
        """Let in whoever either of the two lets in."""
        if not (self.is_ban or other.is_ban):
            return Permission(self.classes | other.classes, is_ban=False)
        ban, rest = (self, other) if self.is_ban else (other, self)
        banned = ban.classes & rest.classes if rest.is_ban else ban.classes - rest.classes
        return Permission(banned, is_ban=True)

    @property
    def attributes(self) -> dict[str, str]:
        if not self.classes:
            return {"allow" if self.is_ban else "disallow": "all"}
        return {"disallow" if self.is_ban else "allow": " ".join(sorted(self.classes))}
