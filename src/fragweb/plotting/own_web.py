"""The figures that a user's web gets without asking, by the names that their job asks for."""

from fragweb.plotting.richness import richness
from fragweb.plotting.web_curves import plot
from fragweb.plotting.web_extinctions import extinction_order, web

__all__ = ["extinction_order", "plot", "richness", "web"]
