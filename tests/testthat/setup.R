# Lets parallel see its own children end after callr has started one.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
