"""Start states from TLE and CCSDS files. Heavy libraries load only when a file is used."""
