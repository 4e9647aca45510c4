"""Setting up a workspace: templates, and a mapping proposed from an operator's own log."""
