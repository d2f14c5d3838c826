alsa_sources = files('absent.c')
alsa_helper_sources = []
alsa_helper_dependencies = []
