"""What a user can give, short of reading it: options, matrices, and labels that must meet."""
