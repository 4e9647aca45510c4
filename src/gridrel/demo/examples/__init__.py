"""Small workspaces to start from."""
