"""What every layer needs: arrays, errors, limits, compiling and the operating system."""
