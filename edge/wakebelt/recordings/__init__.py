"""Reads and writes files of samples."""
