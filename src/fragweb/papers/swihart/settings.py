"""The values that the paper's figures contrast."""

PREY, PREDATOR = SPECIES = ("prey", "predator")
WEAK, STRONG = PREDATION = (0.2, 0.8)  # μ, below and above c_x
GENERALIST, SPECIALIST = 0.0, 0.9  # ψ; the specialist has e_y + ψ = 1
