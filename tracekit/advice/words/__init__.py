"""The findings in words. The terminal and the page print the same sentences."""
