"""`infer`, and the fits that it returns."""
