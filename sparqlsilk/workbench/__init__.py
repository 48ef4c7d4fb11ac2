"""The web page for tuning a rule and reviewing its links."""
