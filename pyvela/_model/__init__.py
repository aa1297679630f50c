"""From PINT's objects to a description, and from that to a posterior in Julia."""
