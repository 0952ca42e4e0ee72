"""The note models, compact and large."""
