"""The checks that all models share, on fits and frozen updates alike: is the input plausible, and is today usual?"""
