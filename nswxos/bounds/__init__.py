"""Upper bounds on the optimum, their certificates, and fairness checks."""
