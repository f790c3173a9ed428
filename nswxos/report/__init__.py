"""One HTML page that explains a run to its participants."""
