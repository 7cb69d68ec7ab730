"""What every kernel is built on: compile options, limits, records, buffers and events."""
