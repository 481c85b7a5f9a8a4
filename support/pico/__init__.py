"""Boots an emulated Pico, and makes and measures drivers on it."""
