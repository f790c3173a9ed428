"""Fill a draft from a table and its layout. Nothing here guesses what a row or column is."""
