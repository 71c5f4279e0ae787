"""From a file to the signals of one test: its format, columns, roles, times and stretches.

`formats` picks the reader that makes a table of the file. `timing` finds each row's time, `roles` the input,
the output and the setpoint, and `stretches` the separate tests. `log` calls them in that order.

A reader of another text format is a module with `recognises` and `read`, like `klipper`, named in `formats`.
"""
