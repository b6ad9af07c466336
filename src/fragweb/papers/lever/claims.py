"""What Lever says his models show."""

from fragweb.analysis.claims import Claims
from fragweb.papers.lever.control_claims import claim as control
from fragweb.papers.lever.lattice_claims import claim as lattice
from fragweb.papers.lever.mean_field_claims import claim as mean_field
from fragweb.papers.lever.migration_claims import claim as migration
from fragweb.papers.lever.richness_claims import claim as richness

claim = Claims([*mean_field, *richness, *lattice, *control, *migration])
