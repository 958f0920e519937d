"""Equivalent power flux density (EPFD) at geostationary networks, against the limits of Article 22."""
