alsa = dependency('alsa', version: '>= 1.1', required: get_option('alsa'), include_type: 'system')

alsa_sources = files('absent.c')
alsa_helper_sources = []
alsa_helper_dependencies = [alsa, math]
if alsa.found()
  alsa_sources = files('alsa.c', 'ctl.c', 'helper.c')
  alsa_helper_sources = files(
    'helper/ctl_worker.c',
    'helper/definition.c',
    'helper/main.c',
    'helper/pace.c',
    'helper/pcm.c',
    'helper/spawner.c',
    'helper/worker.c',
  )
endif
