# The tests' model of a codec reads dumps too.
dump_includes = include_directories('.')
dump_sources = files('answer.c', 'dump.c')
hdainfo_sources = dump_sources + files('main.c')
