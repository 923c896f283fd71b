"""Estimation and data for Mion and Ponattu's model."""
