"""The speller's page, its protocol, and who may use them."""
