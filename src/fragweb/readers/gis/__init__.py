"""Maps and the files that are laid on them: rasters, polygons, lines and points.

`habitat.read_raster` makes the landscape's grid. Any other file reaches its cells in one way:

    with open_inputs() as inputs:  # gathers the warnings, and the files that were read
        source = locate(path, layer, inputs, takes_lines=True)
        shapes = shapes_on(Grid.of(ground), source, inputs, where, buffer)  # in cell coordinates
        values = values_on(Grid.of(ground), source, inputs, band)  # or `mask_on`, for a raster
"""
