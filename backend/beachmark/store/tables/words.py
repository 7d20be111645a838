"""What the words of survey sheets mean in this installation."""
