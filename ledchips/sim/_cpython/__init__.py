"""Runs a program on CPython, with the stand-ins in place of a board's modules.

Only the bench uses it, through `runner.CPythonRunner`, and `real_time` while it is not entered.
"""
