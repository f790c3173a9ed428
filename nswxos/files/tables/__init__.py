"""From a grid of cells to agents, goods and rules."""
