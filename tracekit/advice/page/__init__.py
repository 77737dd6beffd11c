"""The advice as a page, with its figures."""
