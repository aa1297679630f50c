"""From PINT's model and TOAs to a description. Each PINT component has one small translator."""
