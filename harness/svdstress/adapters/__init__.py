"""Stage 2 for a user's code: Python, C and C++, any program, and recorded results."""
