"""Imports a panel of JMRI's Layout Editor."""
