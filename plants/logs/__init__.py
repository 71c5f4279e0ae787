"""From a file to the signals of one test: its format, columns, roles, times and stretches."""
