"""Stage 4: plan chunks, execute them, merge and store the results."""
