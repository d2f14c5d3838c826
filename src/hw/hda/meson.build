hda_sources = files(
  'codec.c',
  'controller.c',
  'controls.c',
  'engine.c',
  'hda.c',
  'program.c',
  'route.c',
)
