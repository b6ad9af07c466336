"""The catalogue: each paper's figures and claims, and how claims are judged."""
