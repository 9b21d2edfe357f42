"""Commands for planning one."""
