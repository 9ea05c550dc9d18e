"""The time-distance diagram, as a standalone SVG."""

from railqubo.formats.diagram.drawing import draw

__all__ = ["draw"]
