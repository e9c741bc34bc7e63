"""`bacon report`: a notebook run on the user's files, and made into one HTML page."""
