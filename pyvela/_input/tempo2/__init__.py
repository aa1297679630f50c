"""The timing lines of tempo2's par files: reading them as tempo2 does, and writing them back."""
