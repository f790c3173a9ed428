"""The configuration LP and its integer program: the method for short bundles of any values."""
