"""The formats. Each finds a table in a file, and says which columns have which roles."""
