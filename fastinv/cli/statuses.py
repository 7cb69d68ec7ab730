"""How the command ends. `process` needs these before anything slow has loaded."""

BAD_INPUT = 2
SOME_UNSOLVED = 3  # a sweep is complete, but some of its points have blanks
INTERRUPTED = 130  # as a shell reports SIGINT
PIPE_CLOSED = 141  # and SIGPIPE
