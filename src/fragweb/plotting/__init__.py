"""One look for every figure, and the drawings that they share."""
