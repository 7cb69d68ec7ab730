"""What the whole API shares: checks, messages, batches, threads and progress."""
