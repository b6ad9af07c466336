"""An experiment with every default filled in, and the engine that runs it."""
