"""Each paper's figures, claims and effects: tables in, pictures and verdicts out."""
