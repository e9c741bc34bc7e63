"""What can be asked of a posterior. Error bars come from applying a question to many draws."""
