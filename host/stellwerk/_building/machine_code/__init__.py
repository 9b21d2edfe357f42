"""Compiles the firmware's viper functions for a Pico with LLVM, whose code is far tighter."""
