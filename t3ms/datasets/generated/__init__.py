"""Made-up music, whose labels are exact."""
