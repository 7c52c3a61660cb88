"""The text of a strain's page."""
