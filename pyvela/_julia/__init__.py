"""Finding, starting and calling Julia."""
