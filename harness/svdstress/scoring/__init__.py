"""Stage 3: judge answers, on the fast path or with mpmath."""
