"""What to deploy: a remedy as configuration, with a module for each platform."""
