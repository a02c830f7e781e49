"""Any table as people type it: its cells, headings, numbers and times."""
