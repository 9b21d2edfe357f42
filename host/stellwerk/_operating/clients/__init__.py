"""Talks to a box or an onboard unit, and puts what it says into a signaller's words."""
