"""From audio to the networks' outputs, with the shipped weights and without torch."""
