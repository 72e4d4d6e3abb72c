"""Directed search: worst cases, simplest cases and safe ranges."""
