"""The papers' statements, each decided by computation from the formula as quoted (docs/claims.md)."""

from sirverify.certify.claims import barlow_weinstein

PAPERS = tuple(module.PAPER for module in (barlow_weinstein,))
