"""Reading par and tim files as they are published, and handing them to PINT in the form that it reads rightly."""
