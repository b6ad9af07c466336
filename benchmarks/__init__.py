"""Speed and memory of the kernels, as ratios within one run: `make bench`."""
