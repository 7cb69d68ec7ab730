"""What every model's kernels share: entries, statuses and limits, and the buffer."""
