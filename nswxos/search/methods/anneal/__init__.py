"""Simulated annealing over the goods, with each agent's clause fixed."""
