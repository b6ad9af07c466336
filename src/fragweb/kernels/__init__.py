"""Building blocks of the fast lattice kernels. docs/performance.md explains the tricks."""
