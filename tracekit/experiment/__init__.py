"""The researcher's sweep of one trace or several, with its findings and pages."""
