"""The figures of Liao et al., and three that the paper does not draw."""

from fragweb.papers.liao.lattice_figures import errors, fig4, fig5, settling
from fragweb.papers.liao.plane_figures import fig1, fig2, fig3, figS1, other_rates

__all__ = ["errors", "fig1", "fig2", "fig3", "fig4", "fig5", "figS1", "other_rates", "settling"]
