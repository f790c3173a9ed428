"""The six stages of Barman, Krishna, Kulkarni and Narang (arXiv 2110.00767)."""
