"""Seeded stand-ins for the papers' families. Their answers are known by construction."""
