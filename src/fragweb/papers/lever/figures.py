"""Lever's eleven figures."""

from fragweb.papers.lever.lattice_figures import fig8, fig9, fig10
from fragweb.papers.lever.mean_field_figures import fig1, fig2, fig3, fig4, fig5, fig6, fig7, fig11

__all__ = ["fig1", "fig2", "fig3", "fig4", "fig5", "fig6", "fig7", "fig8", "fig9", "fig10", "fig11"]
