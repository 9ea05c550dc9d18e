"""The time-distance diagram and the platform occupation chart, as standalone SVG."""

from railqubo.exporters.diagram.views import View, draw

__all__ = ["View", "draw"]
