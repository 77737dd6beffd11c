"""What every page shares: figures, tables, templates, and numbers in words."""
