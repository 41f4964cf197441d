"""Keyboards, and the schedules that choose which of their keys each flash lights."""
