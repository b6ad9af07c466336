"""What Liao et al. say their figures show."""

from fragweb.analysis.claims import Claims
from fragweb.papers.liao.agreement_claims import claim as on_agreement
from fragweb.papers.liao.landscape_claims import claim as on_landscapes
from fragweb.papers.liao.plane_claims import claim as on_the_plane
from fragweb.papers.liao.response_claims import claim as on_responses

claim = Claims([*on_landscapes, *on_the_plane, *on_responses, *on_agreement])
