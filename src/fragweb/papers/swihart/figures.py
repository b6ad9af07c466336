"""The figures of Swihart et al., and two that the paper does not draw."""

from fragweb.papers.swihart.lattice_figures import (
    aggregation,
    fig4,
    fig5,
    fig6,
    specialist_automata,
)
from fragweb.papers.swihart.mean_field_figures import fig1, fig2, fig3, figA1

__all__ = [
    "aggregation",
    "fig1",
    "fig2",
    "fig3",
    "fig4",
    "fig5",
    "fig6",
    "figA1",
    "specialist_automata",
]
