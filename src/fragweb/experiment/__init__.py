"""An experiment resolved into a design, and the engine that runs it."""
