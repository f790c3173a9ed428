"""Checks that a reading makes sense, whichever layout won. Each yields its doubts."""
