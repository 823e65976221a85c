"""Answers shown to a person: a summary in words, and pictures."""
