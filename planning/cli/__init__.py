"""The command line: options, printing and exit statuses. It holds no planning logic."""
