"""The prior that `alpha` asks for, and above all those that are learnt from the counts."""
