"""What a section of the report is written with: the run, number formats and charts."""
