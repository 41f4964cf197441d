"""From selections to text: what keys do, and which are likely next."""
