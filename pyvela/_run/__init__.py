"""A run of a sampler into an output folder, from its start or from where it stopped."""
