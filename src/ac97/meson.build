ac97_sources = files()
