"""From options, second tables and columns to rules, with a file for each kind.

`files.side_files` applies them in order. They share `sources` (a side table from a file or from
memory), `columns` (the cells that have a role), `offers` (goods in periods) and `places` (errors).
"""
