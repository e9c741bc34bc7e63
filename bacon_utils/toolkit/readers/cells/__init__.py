"""What a cell can hold: a label, a number or a time."""
