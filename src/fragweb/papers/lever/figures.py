"""Lever's eleven figures, and five of results that the thesis only describes."""

from fragweb.papers.lever.lattice_figures import fig8, fig9, fig10
from fragweb.papers.lever.loss_figures import lattice_loss, lattice_ranks, resolution
from fragweb.papers.lever.mean_field_figures import fig1, fig2, fig3, fig6, fig7, rising_total
from fragweb.papers.lever.richness_figures import fig4, fig5, fig11, weak_migration

__all__ = [
    "fig1",
    "fig2",
    "fig3",
    "fig4",
    "fig5",
    "fig6",
    "fig7",
    "fig8",
    "fig9",
    "fig10",
    "fig11",
    "lattice_loss",
    "lattice_ranks",
    "resolution",
    "rising_total",
    "weak_migration",
]
