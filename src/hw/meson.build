subdir('hda')
subdir('server')

hw = static_library(
  'hw',
  ac97_sources,
  alsa_sources,
  desktop_sources,
  hda_sources,
  'es1370/ak4531.c',
  'es1370/es1370.c',
  'hda/board/report.c',
  'ich/ich.c',
  'pci/address.c',
  'pci/binding.c',
  'pci/card.c',
  'pci/group.c',
  'pci/kind.c',
  'pci/scan.c',
  'pci/sysfs.c',
  'pci/vfio.c',
  'virtual/loop.c',
  'virtual/null.c',
  'virtual/timed.c',
  'virtual/wav.c',
  dependencies: [card_list, dependency('pciaccess'), dependency('sndfile')],
  link_with: [dsp, server],
  kwargs: layer_kwargs,
)
