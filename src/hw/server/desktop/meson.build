desktop_sources = files('connection.c', 'desktop.c', 'instance.c', 'remote.c', 'spawner.c')

# boomerd runs these. Only a worker is linked with a server's library, and each with only one.
worker = static_library(
  'worker',
  'helper/naming.c',
  'helper/worker.c',
  dependencies: math,
  link_with: server,
  kwargs: layer_kwargs,
)
desktop_helpers = {'boomer-desktop': [files('helper/spawn.c'), []]}

pipewire = dependency(
  'libpipewire-0.3',
  version: '>= 0.3.56',
  required: get_option('pipewire'),
  include_type: 'system',
)
if pipewire.found()
  desktop_helpers += {
    'boomer-pipewire': [
      files(
        'helper/pipewire/cycle.c',
        'helper/pipewire/levels.c',
        'helper/pipewire/main.c',
        'helper/pipewire/ports.c',
        'helper/pipewire/stream.c',
      ),
      [pipewire, math, threads],
    ],
  }
endif

pulse = dependency('libpulse', required: get_option('pulseaudio'), include_type: 'system')
if pulse.found()
  desktop_helpers += {
    'boomer-pulse': [
      files('helper/pulse/main.c', 'helper/pulse/pump.c', 'helper/pulse/stream.c'),
      [pulse],
    ],
  }
endif
