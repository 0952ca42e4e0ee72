"""Corrections to a score. Each is a function that returns a new score, or raises `InputError`.

Notes are named by their ids. Every edit leaves a score that can be written: notes in order that do
not overlap on the page or in time, hyphens that pair up, and `words` that agree with the syllables.
`timing` keeps what is heard in step with what is written, and `effects` finds what else changed.
"""
