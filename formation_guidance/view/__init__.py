"""The live view: a page on loopback that shows a run as it goes, with the report's own plots."""
