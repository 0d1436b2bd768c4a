"""The version of the program. A sweep reuses only the results of its own."""

VERSION = "0.3.0"
