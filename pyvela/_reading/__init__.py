"""Reading par and tim files with PINT."""
