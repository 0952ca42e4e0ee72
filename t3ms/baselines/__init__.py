"""The systems that T3MS is compared with. Transcribing with the shipped model imports none."""
