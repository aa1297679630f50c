"""Pages and tables for people to read. They are made from an output folder, without Julia."""
