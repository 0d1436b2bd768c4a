"""Text in and out: namelists and tables. Nothing here knows any physics."""
