"""The finding, the figures and the page."""
