"""How the command ends. The last two are as a shell reports SIGINT and SIGPIPE."""

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141
