"""What each cell is worth to a food web: a mean field, its gradient, and the orders that follow."""
