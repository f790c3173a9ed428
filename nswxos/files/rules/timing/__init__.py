"""Reading times, days and meetings as people write them."""
