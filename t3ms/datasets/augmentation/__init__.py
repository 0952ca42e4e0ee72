"""Ways of cutting and changing training excerpts."""
