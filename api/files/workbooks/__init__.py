"""Workbooks: a library reads the cells, in a process of its own, and we add what it would lose."""
