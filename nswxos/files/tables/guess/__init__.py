"""From the proposals to one whole layout: headings, direction, names and odd rows."""
