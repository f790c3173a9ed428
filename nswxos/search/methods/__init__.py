"""The methods of the search. `plan` lists them, and says when each runs."""
