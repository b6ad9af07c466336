"""Where the models live: random, clustered and raster landscapes."""
