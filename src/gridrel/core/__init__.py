"""What every part shares: how tables and settings are declared, findings, errors and graphs."""
