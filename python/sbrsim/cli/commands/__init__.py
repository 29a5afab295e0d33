"""One module a command, each with a function `command`.

All of them load for `--help`, so they import the rest of the package inside that function.
"""
