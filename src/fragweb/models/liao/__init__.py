"""Liao et al. (2016): food chains with three dispersal ranges on clustered landscapes."""
