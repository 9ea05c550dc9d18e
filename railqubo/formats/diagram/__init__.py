"""The time-distance diagram, as a standalone SVG."""

from railqubo.formats.diagram.svg import draw

__all__ = ["draw"]
