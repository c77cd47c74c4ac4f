"""The parameter mapping approach of Pujol and Poli (2007)."""
