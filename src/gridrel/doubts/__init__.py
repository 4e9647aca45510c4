"""What could change a decision is raised as a doubt, and withholds the verdicts that it bears on."""
