"""The exact checker of certificates, as specified in docs/certificate-format.md.

It imports only `model`, `algebra` and the budget's poll, and decides everything in rational arithmetic.
The values of functions enter as rational intervals around Arb's balls. Start reading at `claims.py`.
"""
