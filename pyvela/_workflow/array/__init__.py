"""`pyvela-pta`: from a folder of pulsars to the search for their common process."""
