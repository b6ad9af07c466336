"""One look for every figure, and the parts that pictures share."""
