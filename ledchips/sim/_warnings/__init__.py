"""The condition and the text of every warning.

Other folders call the functions here with what they have seen. `log.WarningLog` keeps the lines
that result, and gives the bench its `warnings`.
"""
