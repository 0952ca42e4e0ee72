"""The chord network."""
