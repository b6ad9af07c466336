"""The figures that a user's scenarios get without asking, by the names that their job asks for."""

from fragweb.plotting.richness import richness
from fragweb.plotting.scenario_animation import animation
from fragweb.plotting.scenario_curves import plot, sweep
from fragweb.plotting.scenario_maps import changes
from fragweb.plotting.web_extinctions import extinction_order, web

__all__ = ["animation", "changes", "extinction_order", "plot", "richness", "sweep", "web"]
