"""The prior of each free parameter: the user's, a default, or a cheat prior."""
