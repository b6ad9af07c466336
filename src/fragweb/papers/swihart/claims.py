"""What Swihart et al. say their models show."""

from fragweb.analysis.claims import Claims
from fragweb.papers.swihart import (
    colonisation_claims,
    comparison_claims,
    destruction_claims,
    lattice_claims,
    stability_claims,
)

claim = Claims(
    [
        *destruction_claims.claim,
        *colonisation_claims.claim,
        *lattice_claims.claim,
        *comparison_claims.claim,
        *stability_claims.claim,
    ]
)
