"""The equations of many levels: the medium, the five steps, the formal solution."""
