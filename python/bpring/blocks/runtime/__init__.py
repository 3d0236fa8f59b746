"""What every block needs from the scheduler: safety, large calls, tags and messages."""
