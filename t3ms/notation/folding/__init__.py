"""Printing what repeats only once: repeat signs, endings, one jump, and verses under one tune."""
