"""Release and grade the assignments. The instructor's guide explains the commands."""
