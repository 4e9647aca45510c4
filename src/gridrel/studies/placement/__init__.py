"""The best stations for remote control."""
