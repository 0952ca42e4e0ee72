"""The beat network."""
