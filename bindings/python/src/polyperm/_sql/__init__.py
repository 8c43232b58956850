"""The parts of `polyperm.sql`. They import SQLAlchemy, so nothing imports them until an adapter is made."""
