alsa = dependency('alsa', version: '>= 1.1', required: get_option('alsa'), include_type: 'system')
libudev = dependency('libudev', required: get_option('udev'), include_type: 'system')

card_list = declare_dependency(sources: files('card_list_absent.c'))
if alsa.found() and libudev.found()
  card_list = declare_dependency(sources: files('card_list.c'), dependencies: libudev)
endif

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
