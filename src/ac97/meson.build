ac97_sources = files('access.c', 'codec.c', 'controls.c', 'models.c')
