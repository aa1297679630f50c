"""The methods that `SPNTA` and `PTA` inherit. They are public there, and these classes are not."""
