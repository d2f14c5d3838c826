alsa = dependency('alsa', version: '>= 1.1', required: get_option('alsa'), include_type: 'system')

alsa_sources = files('absent.c')
alsa_helper_sources = []
alsa_helper_dependencies = [alsa, math]
if alsa.found()
  alsa_sources = files('alsa.c', 'flow.c', 'helper.c')
  alsa_helper_sources = files('helper/main.c', 'helper/pcm.c', 'helper/user.c', 'helper/worker.c')
  sd_login = dependency('libsystemd', required: get_option('logind'))
  if sd_login.found()
    alsa_helper_dependencies += declare_dependency(
      compile_args: '-DBOOMER_HAS_LOGIND',
      dependencies: sd_login,
    )
  endif
endif
