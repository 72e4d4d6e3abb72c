"""Stage 1: generate matrices."""
