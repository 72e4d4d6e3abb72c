"""Reading what people paste and save."""
