"""What another POD trial is worth: pre-posterior analysis."""
