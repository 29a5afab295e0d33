"""Co-simulation of sequencing batch reactors and their controllers."""
