"""What an allocation means to people: its fairness, and a summary in their terms."""
