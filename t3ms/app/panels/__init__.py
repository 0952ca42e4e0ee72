"""Further panels on the song's page, each in files of its own."""
