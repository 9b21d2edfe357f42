"""Nodes behind an MQTT broker, in JMRI's conventions."""
