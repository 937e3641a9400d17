"""Layouts: how one sender's file becomes one of the tables."""
