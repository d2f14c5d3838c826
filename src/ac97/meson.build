ac97_sources = files('codec.c', 'controls.c', 'models.c')
