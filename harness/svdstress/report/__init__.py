"""Stage 5: present a stored run. Nothing here runs a method or reads anything but a run."""
